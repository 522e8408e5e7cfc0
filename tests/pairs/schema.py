"""What the schema offers and what a case uses, as names such as `Joint.model` and `Joint.model=contact`."""

from typing import Annotated, Literal, TypeAliasType, get_args, get_origin

from pydantic import BaseModel


def _plain(model):
    """Without the arguments of a generic class."""
    return model.__pydantic_generic_metadata__["origin"] or model


def _leaves(annotation, shared=False):
    """Literals, and classes with whether they come by an alias that many keys share, such as `Varying`."""
    origin = get_origin(annotation)
    if isinstance(origin or annotation, TypeAliasType):
        yield from _leaves((origin or annotation).__value__, shared=True)
    if origin is Literal:
        yield from ((each, False) for each in get_args(annotation))
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield _plain(annotation), shared
    else:
        for each in get_args(annotation)[: 1 if origin is Annotated else None]:
            yield from _leaves(each, shared)


def offered(model, found=None):
    """Every key, every literal of a key, and every table among which a key chooses."""
    found = set() if found is None else found
    for name, field in model.model_fields.items():
        if (key := f"{model.__name__}.{name}") in found:
            continue
        leaves = list(_leaves(field.annotation))
        found.add(key)
        for leaf, shared in leaves:
            if (not shared and len(leaves) > 1) or not isinstance(leaf, type):
                found.add(f"{key}={getattr(leaf, '__name__', leaf)}")
            if isinstance(leaf, type):
                offered(leaf, found)
    return found


def used(value, key=""):
    """A key counts if the case gives it, or a table that it holds by default."""
    if isinstance(value, BaseModel):
        owner = _plain(type(value)).__name__
        given = value.model_fields_set
        return {f"{key}={owner}", *(f"{owner}.{name}" for name in given)}.union(
            *(used(each, f"{owner}.{name}") for name, each in value)
        )
    if isinstance(value, dict | list | tuple):
        return set().union(*(used(each, key) for each in (value.items() if isinstance(value, dict) else value)))
    return {f"{key}={value}"}
