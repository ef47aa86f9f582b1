// Draws one output of the result that the page holds. Users' text reaches the page only through
// textContent, or through plain(), since Plotly reads its labels as markup.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const axes = new Map(Object.entries(data.axes));
  const position = new Map(data.start);
  const COLOURS = ["#000000", "#0072B2", "#E69F00", "#009E73", "#56B4E9", "#882255", "#999999"];
  const DASHES = ["solid", "dash", "dot", "dashdot"];
  const RED = "#B2182B";
  const HEAT = [[0, "#ffffcc"], [0.35, "#feb24c"], [0.7, "#f03b20"], [1, "#800026"]];
  const MOST_CURVES = 28;
  const SPARSE = 30;

  const size = (dim) => axes.get(dim).labels.length;
  const count = (n) => Array.from({ length: n }, (_, index) => index);
  const plain = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const titled = ({ title, unit }) => (unit ? `${title} [${unit}]` : title);
  const label = (name, index) => `${axes.get(name).labels[index]} ${axes.get(name).unit}`.trim();
  const setting = (name, index) => plain(`${axes.get(name).title}: ${label(name, index)}`);
  const figure = (value) => (Number.isNaN(value) ? "no answer" : `${+value.toPrecision(5)}`);
  const finite = (value) => (Number.isFinite(value) ? value : null);
  const places = (name) => axes.get(name).places ?? count(size(name));

  // A thinned array has the least and the greatest value of each bin; any other, only "high".
  function values(name, side) {
    const array = data.arrays[name];
    const key = side in array ? side : "high";
    if (typeof array[key] === "string") {
      const text = atob(array[key]);
      const bytes = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      array[key] = new (data.double ? Float64Array : Float32Array)(bytes.buffer);
    }
    return array[key];
  }

  // The value at some indices: the worst one, along any dimension that they leave open.
  function read(name, side, at) {
    let offsets = [0];
    for (const dim of data.arrays[name].dims) {
      const indices = at.has(dim) ? [at.get(dim)] : count(size(dim));
      offsets = offsets.flatMap((offset) => indices.map((index) => offset * size(dim) + index));
    }
    const held = values(name, side);
    const worse = side === "low" ? Math.min : Math.max;
    return offsets.map((offset) => held[offset]).reduce((a, b) => worse(a, b));
  }

  function failure(at) {
    const code = "%fails" in data.arrays ? read("%fails", "high", at) : 0;
    if (!code) return "";
    return data.checks[code] ? `fails on ${data.checks[code]}` : "fails";
  }

  function reading(output, at, names) {
    const [low, high] = ["low", "high"].map((side) => figure(read(output.name, side, at)));
    const value = `${low === high ? high : `${low} to ${high}`} ${output.unit}`;
    const where = names.map((name) => setting(name, at.get(axes.get(name).dim)));
    return [plain(value), ...where, failure(at)].filter(Boolean).join("<br>");
  }

  function crosses(x, y, text) {
    const marker = { symbol: "x-thin", size: 7, line: { color: RED, width: 1.5 } };
    return x.length ? [{ name: "fails", mode: "markers", x, y, text, marker, hoverinfo: "text" }] : [];
  }

  function limitLines(output, lines, x) {
    const limits = output.limits.map(({ name, side, scale }) => ({
      level: (at) => read(`%${name}`, side, at) * scale,
      dims: data.arrays[`%${name}`].dims,
    }));
    if (output.name === "utilisation") limits.push({ level: () => 1, dims: [] });
    return limits.flatMap(({ level, dims }) =>
      (dims.includes(byId("hue").value) ? lines : lines.slice(0, 1)).map((points) => {
        const y = points.map(level);
        const name = y.every((v) => v === y[0]) ? `limit, ${figure(y[0])} ${output.unit}` : "limit";
        const line = { color: RED, dash: "longdash", width: 1.2, shape: "hvh" };
        return { name: plain(name.trim()), mode: "lines", x: places(x), y, line, hoverinfo: "y+name" };
      }),
    );
  }

  function curves(output, fixed, x, hue) {
    const dim = axes.get(x).dim;
    const isLine = axes.get(x).places && dim !== "sample";
    const mode = isLine ? (size(x) < SPARSE ? "lines+markers" : "lines") : "markers";
    const lines = count(hue ? size(hue) : 1).map((curve) =>
      count(size(x)).map((index) => new Map([...fixed, [dim, index], ...(hue ? [[hue, curve]] : [])])),
    );
    const failed = [[], [], []];
    const traces = lines.flatMap((points, curve) => {
      const color = COLOURS[curve % COLOURS.length];
      const dash = DASHES[Math.floor(curve / COLOURS.length)];
      const text = points.map((at) => reading(output, at, hue ? [x, hue] : [x]));
      const along = (side) => points.map((at) => finite(read(output.name, side, at)));
      const shared = { mode, x: places(x), text, hoverinfo: "text", legendgroup: `${curve}` };
      const name = plain(hue ? label(hue, curve) : output.title);
      const y = along("high");
      const own = [{ ...shared, name, y, line: { color, dash }, marker: { color, size: 6 } }];
      points.forEach((at, i) => {
        if (failure(at)) [places(x)[i], y[i] ?? 0, text[i]].forEach((v, k) => failed[k].push(v));
      });
      if ("low" in data.arrays[output.name]) {
        const look = { line: { color, width: 0.6 }, marker: { color, size: 3 }, showlegend: false };
        const band = isLine ? { fill: "tonexty", fillcolor: `${color}30` } : {};
        own.push({ ...shared, ...look, ...band, name: `${name}, least`, y: along("low") });
      }
      return own;
    });
    return [...traces, ...limitLines(output, lines, x), ...crosses(...failed)];
  }

  function map(output, fixed, x, y) {
    const side = output.limits.some((limit) => limit.side === "high") ? "low" : "high";
    const grid = count(size(y)).map((j) => count(size(x)).map((i) => new Map([...fixed, [x, i], [y, j]])));
    const each = (value) => grid.map((row) => row.map(value));
    const shared = { type: "heatmap", x: places(x), y: places(y) };
    const heights = {
      ...shared,
      z: each((at) => finite(read(output.name, side, at))),
      text: each((at) => reading(output, at, [x, y])),
      hoverinfo: "text",
      colorscale: HEAT,
      reversescale: side === "low",
      colorbar: { title: { text: plain(titled(output)), side: "right" }, thickness: 14 },
    };
    const failing = grid.flat().filter(failure);
    if (failing.length > 4000) {
      const grey = [[0, "#303030"], [1, "#303030"]];
      const z = each((at) => (failure(at) ? 1 : null));
      const look = { colorscale: grey, opacity: 0.45, showscale: false, showlegend: true };
      return [heights, { ...shared, ...look, z, name: "fails", hoverinfo: "skip" }];
    }
    const marks = crosses(
      failing.map((at) => places(x)[at.get(x)]),
      failing.map((at) => places(y)[at.get(y)]),
      failing.map((at) => reading(output, at, [x, y])),
    );
    for (const mark of marks) mark.marker.line.color = "black";
    return [heights, ...marks];
  }

  function axisLayout(name, isLog) {
    const axis = axes.get(name);
    const layout = { title: { text: plain(titled(axis)) }, automargin: true, zeroline: false };
    if (axis.places) return { ...layout, type: isLog ? "log" : "linear" };
    const tickvals = count(size(name)).filter((i) => i % Math.ceil(size(name) / 40) === 0);
    return { ...layout, type: "linear", tickvals, ticktext: tickvals.map((i) => plain(axis.labels[i])) };
  }

  function chosen() {
    const output = data.outputs[byId("output").value];
    const [x, hue, y] = ["x", "hue", "y"].map((id) => byId(id).value);
    const others = data.arrays[output.name].dims.filter((d) => ![axes.get(x).dim, hue, y].includes(d));
    return { output, x, hue, y, others };
  }

  function draw() {
    const { output, x, hue, y, others } = chosen();
    const fixed = others.map((dim) => [dim, position.get(dim) ?? 0]);
    const [logX, logY] = ["logx", "logy"].map((id) => byId(id).checked);
    const heights = { title: { text: plain(titled(output)) }, type: logY ? "log" : "linear" };
    const layout = {
      xaxis: axisLayout(x, logX),
      yaxis: y ? axisLayout(y, logY) : { ...heights, automargin: true, exponentformat: "e" },
      margin: { t: 30, r: 10, b: 40, l: 50 },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
      showlegend: true,
      hovermode: "closest",
    };
    const traces = y ? map(output, fixed, x, y) : curves(output, fixed, x, hue);
    const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
    Plotly.react("plot", traces, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
  }

  function offer(id, names) {
    const [select, before] = [byId(id), byId(id).value];
    select.replaceChildren(...names.map((name) => new Option(name ? axes.get(name).title : "none", name)));
    if (names.includes(before)) select.value = before;
    select.parentElement.hidden = names.length === 1 && !names[0];
  }

  function slider(dim) {
    const [row, name, input, value] = ["label", "span", "input", "output"].map((tag) =>
      document.createElement(tag),
    );
    Object.assign(input, { type: "range", name: dim, min: 0, max: size(dim) - 1, step: 1 });
    input.value = position.get(dim) ?? 0;
    name.textContent = axes.get(dim).title;
    value.textContent = label(dim, input.value);
    input.addEventListener("input", () => {
      position.set(dim, +input.value);
      value.textContent = label(dim, input.value);
      draw();
    });
    row.append(name, input, value);
    return row;
  }

  function arrange() {
    const dims = data.arrays[data.outputs[byId("output").value].name].dims;
    const rank = (name) => (axes.get(name).places && name !== "sample" ? 1e9 : 0) + size(name);
    const along = [...axes.keys()].filter((name) => dims.includes(axes.get(name).dim));
    offer("x", along.sort((a, b) => rank(b) - rank(a)));
    const x = byId("x").value;
    const rest = dims.filter((dim) => dim !== axes.get(x).dim && size(dim) > 1);
    offer("y", ["", ...(dims.includes(x) ? rest : [])]);
    offer("hue", ["", ...(byId("y").value ? [] : rest.filter((dim) => size(dim) <= MOST_CURVES))]);
    byId("sliders").replaceChildren(...chosen().others.map(slider));
    draw();
  }

  byId("output").append(...data.outputs.map((output, index) => new Option(titled(output), index)));
  byId("choices").addEventListener("change", arrange);
  arrange();
})();
