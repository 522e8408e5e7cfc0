// Draws the dam's faces from back to front on a plain canvas, which needs no graphics card and also prints.
(() => {
  const part = (name) => document.getElementById(`view-${name}`);
  const data = JSON.parse(part("data").textContent);
  const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const points = unpack(data.points, Float32Array), pieces = unpack(data.pieces, Uint32Array);
  const count = points.length / 3, canvas = part("canvas"), pen = canvas.getContext("2d");
  const radius = points.reduce((most, _, i) => (i % 3 ? most : Math.max(most, Math.hypot(...points.subarray(i, i + 3)))), 0);
  let turn = data.flat ? 0 : data.turn, tilt = data.flat ? Math.PI / 2 : 0.4, phase, moves, field, values, timer;

  function draw() {
    const frame = +part("time").value, gain = (part("warp").value * radius) / 32767, seen = new Float32Array(3 * count);
    const scale = (canvas.height / 2 / radius) * (data.flat ? 1.05 : 1.3), order = [];
    for (let n = 0; n < count; n++) {
      const [x, y, z] = [0, 1, 2].map((k) => points[3 * n + k] + gain * moves[3 * (frame * count + n) + k]);
      const across = x * Math.cos(turn) + y * Math.sin(turn), away = y * Math.cos(turn) - x * Math.sin(turn);
      seen.set([across, z * Math.cos(tilt) + away * Math.sin(tilt), away * Math.cos(tilt) - z * Math.sin(tilt)], 3 * n);
    }
    for (let at = 0; at < pieces.length; at += 4) {
      const nodes = pieces.subarray(at, at + 4);
      order.push([nodes.reduce((sum, n) => sum + seen[3 * n + 2], 0), nodes]);
    }
    pen.clearRect(0, 0, canvas.width, canvas.height);
    for (const [, nodes] of order.sort((a, b) => b[0] - a[0])) {
      const [a, b] = [0, 1].map((i) => [0, 1, 2].map((k) => seen[3 * nodes[i + 2] + k] - seen[3 * nodes[i] + k]));
      const normal = [0, 1, 2].map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
      const light = 0.8 + (0.2 * Math.abs(normal[2])) / (Math.hypot(...normal) || 1);
      const own = Array.from(nodes, (n) => values[frame * count + n]);
      const colour = own.includes(255) ? [190, 190, 190] : data.colours[Math.round(own.reduce((x, y) => x + y) / 4)];
      pen.fillStyle = pen.strokeStyle = `rgb(${colour.map((x) => Math.round(x * light))})`;
      pen.beginPath();
      nodes.forEach((n) => pen.lineTo(canvas.width / 2 + scale * seen[3 * n], canvas.height / 2 - scale * seen[3 * n + 1]));
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
    const times = ((gain * 32767) / phase.most).toPrecision(2);
    part("says").textContent = `${phase.name}, ${phase.moments[frame]}: ${field.label}. Movement × ${+times}.`;
    [part("low").textContent, part("high").textContent] = field.ends;
  }

  function chooseField() {
    field = phase.fields[part("field").selectedIndex];
    values = unpack(field.values, Uint8Array);
    draw();
  }

  function choosePhase() {
    phase = data.phases[part("phase").selectedIndex];
    moves = unpack(phase.moves, Int16Array);
    part("field").replaceChildren(...phase.fields.map((each) => new Option(each.label)));
    part("time").max = phase.moments.length - 1;
    part("time").value = phase.first;
    chooseField();
  }

  function nextFrame() {
    part("time").value = (+part("time").value + 1) % phase.moments.length;
    draw();
  }

  part("phase").replaceChildren(...data.phases.map((each) => new Option(each.name)));
  part("phase").selectedIndex = data.phases.length - 1;
  part("bar").style.background = `linear-gradient(90deg, ${data.colours.map((each) => `rgb(${each})`)})`;
  part("phase").onchange = choosePhase;
  part("field").onchange = chooseField;
  part("time").oninput = part("warp").oninput = draw;
  part("play").onchange = (event) => (timer = event.target.checked ? setInterval(nextFrame, 250) : clearInterval(timer));
  canvas.onpointermove = (event) => {
    if (!event.buttons) return;
    turn -= event.movementX / 150;
    tilt = Math.min(Math.max(tilt + event.movementY / 150, -Math.PI / 2), Math.PI / 2);
    draw();
  };
  choosePhase();
})();
