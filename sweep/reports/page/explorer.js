// Draws one output of the result that the page holds. Users' text reaches the page only through
// textContent, or through plain(), since Plotly reads its labels as markup.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const axes = new Map(Object.entries(data.axes));
  const position = new Map(data.start);
  const COLOURS = ["#000000", "#D55E00", "#0072B2", "#E69F00", "#009E73", "#56B4E9", "#882255"];
  const DASHES = ["solid", "dash", "dot", "dashdot"];
  const RED = "#B2182B";
  const HEAT = [[0, "#ffffcc"], [0.35, "#feb24c"], [0.7, "#f03b20"], [1, "#800026"]];
  const MOST_CURVES = 28;
  const SPARSE = 30;
  const MOST_ROWS = 2000;
  // What the reader last chose, which comes back whenever an output allows it.
  const wanted = { hue: "branch" };

  const size = (dim) => axes.get(dim).labels.length;
  const count = (n) => Array.from({ length: n }, (_, index) => index);
  const plain = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const titled = ({ title, unit }) => (unit ? `${title} [${unit}]` : title);
  const label = (name, index) => `${axes.get(name).labels[index]} ${axes.get(name).unit}`.trim();
  const setting = (name, index) => `${axes.get(name).title}: ${label(name, index)}`;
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

  // The soil or the case on which a limit is worst. A thinned point may have several, and names none.
  function worstAt(rule, at) {
    return Object.entries(rule.where).flatMap(([dim, name]) => {
      const [low, high] = ["low", "high"].map((side) => read(name, side, at));
      if (low !== high || !axes.has(dim)) return [];
      const { title, unit, places: numbers } = axes.get(dim);
      return [`${title} ${numbers ? `${+high.toPrecision(4)} ${unit}`.trim() : label(dim, high)}`];
    });
  }

  // A verdict belongs to the whole design, so it may fail on a soil other than the one shown.
  function failures(at) {
    const code = "%fails" in data.arrays ? read("%fails", "high", at) : 0;
    if (!code) return [];
    const broken = data.rules.filter((rule) => read(rule.flags, "high", at));
    const said = broken.map((rule) => {
      const where = worstAt(rule, at).join(", ");
      return where ? `the design fails on ${rule.words}, at ${where}` : `fails on ${rule.words}`;
    });
    if (said.length) return [...new Set(said)];
    return [data.checks[code] ? `fails on ${data.checks[code]}` : "fails"];
  }

  const fails = (at) => "%fails" in data.arrays && read("%fails", "high", at) > 0;
  const isChosen = (at) => data.chosen.length > 0 && data.chosen.every(([dim, index]) => at.get(dim) === index);

  function amount(output, at) {
    const write = (value) => (output.isFlag ? (value ? "yes" : "no") : figure(value));
    const [low, high] = ["low", "high"].map((side) => write(read(output.name, side, at)));
    return low === high ? high : `${low} to ${high}`;
  }

  const remarks = (at) => [...failures(at), ...(isChosen(at) ? ["the chosen design"] : [])];

  function reading(output, at, names) {
    const value = amount(output, at);
    const where = names.map((name) => setting(name, at.get(axes.get(name).dim)));
    const first = value === "no answer" ? value : `${value} ${output.unit}`.trim();
    const room = byId("plot").clientWidth / 14;
    return [first, ...where, ...remarks(at)].map((words) => wrapped(words, room).join(" <br>")).join("<br>");
  }

  // Marks leave the pointer to what they stand on, unless they are given words of their own.
  function marks(name, marker, points) {
    if (!points.length) return [];
    const [x, y, text] = [0, 1, 2].map((k) => points.map((point) => point[k]));
    return [{ name, mode: "markers", x, y, text, marker, hoverinfo: text[0] ? "text" : "skip", cliponaxis: false }];
  }

  const crosses = (points, color) => marks("fails", { symbol: "x-thin", size: 7, line: { color, width: 1.5 } }, points);
  const star = (points) =>
    marks("chosen design", { symbol: "star", size: 15, color: "white", line: { color: "black", width: 1.2 } }, points);

  function limitLines(output, lines, x) {
    const limits = output.limits.map(({ name, side, scale }) => ({
      level: (at) => read(`%${name}`, side, at) * scale,
      dims: data.arrays[`%${name}`].dims,
    }));
    if (output.name === "utilisation") limits.push({ level: () => 1, dims: [] });
    const named = new Set();
    return limits.flatMap(({ level, dims }) =>
      (dims.includes(byId("hue").value) ? lines : lines.slice(0, 1)).flatMap((points) => {
        const y = points.map((at) => finite(level(at)));
        if (y.every((v) => v === null)) return [];
        const isLevel = y.every((v) => v === y[0]);
        const name = plain((isLevel ? `limit, ${figure(y[0])} ${output.unit}` : "limit").trim());
        const showlegend = !named.has(name);
        named.add(name);
        // Named places each have a limit of their own, with nothing between them.
        const mode = axes.get(x).places || (isLevel && y.length > 1) ? "lines" : "markers";
        const line = { color: RED, dash: "longdash", width: 1.2, shape: "hvh" };
        const marker = { symbol: "line-ew", size: 26, line: { color: RED, width: 2 } };
        return [{ name, mode, x: places(x), y, line, marker, showlegend, hoverinfo: "skip" }];
      }),
    );
  }

  function lineUp({ x, hue, y, fixed }) {
    const [dim, other] = [axes.get(x).dim, y || hue];
    return count(other ? size(other) : 1).map((curve) =>
      count(size(x)).map((index) => new Map([...fixed, [dim, index], ...(other ? [[other, curve]] : [])])),
    );
  }

  // The verdict may rest on a soil between those given, so that is drawn too.
  function worstLine(output, points, x) {
    const name = `worst_${output.name}`;
    const dims = data.arrays[name]?.dims;
    if (!dims || !dims.includes(axes.get(x).dim)) return [];
    const worst = { ...output, name };
    const y = points.map((at) => finite(read(name, output.lowIsUnsafe ? "low" : "high", at)));
    const text = points.map((at) => `worst in the range: ${reading(worst, at, [x])}`);
    const line = { color: "#777777", width: 1, dash: "dot" };
    return [{ name: "worst in the range", mode: "lines", x: places(x), y, text, hoverinfo: "text", line }];
  }

  function curves(view, isLog) {
    const { output, x, hue } = view;
    const isLine = axes.get(x).places && axes.get(x).dim !== "sample";
    const mode = isLine ? (size(x) < SPARSE ? "lines+markers" : "lines") : "markers";
    const lines = lineUp(view);
    const canShow = (value) => value !== null && !(isLog && value <= 0);
    const heights = lines.map((points) => points.map((at) => finite(read(output.name, "high", at))));
    // A point that the axis cannot hold is marked at the foot of the plot.
    const lowest = heights.flat().filter(canShow).reduce((a, b) => Math.min(a, b), Infinity);
    const foot = isLog ? (lowest < Infinity ? lowest / 1.5 : 1) : 0;
    const [failed, chosen] = [[], []];
    const traces = lines.flatMap((points, curve) => {
      const color = COLOURS[curve % COLOURS.length];
      const dash = DASHES[Math.floor(curve / COLOURS.length)];
      const text = points.map((at) => reading(output, at, hue ? [x, hue] : [x]));
      const shared = { mode, x: places(x), text, hoverinfo: "text", legendgroup: `${curve}` };
      const name = plain(hue ? label(hue, curve) : output.title);
      const y = heights[curve];
      const own = [{ ...shared, name, y, line: { color, dash }, marker: { color, size: 6 } }];
      points.forEach((at, i) => {
        const point = [places(x)[i], canShow(y[i]) ? y[i] : foot, text[i]];
        if (fails(at)) failed.push(point);
        if (isChosen(at)) chosen.push(point);
      });
      if ("low" in data.arrays[output.name]) {
        const look = { line: { color, width: 0.6 }, marker: { color, size: 3 }, showlegend: false };
        const band = isLine ? { fill: "tonexty", fillcolor: `${color}30` } : {};
        const least = points.map((at) => finite(read(output.name, "low", at)));
        own.push({ ...shared, ...look, ...band, name: `${name}, least`, y: least });
      }
      return own;
    });
    const sharesWorst = !hue || !data.arrays[`worst_${output.name}`]?.dims.includes(hue);
    const worst = isLine && sharesWorst ? worstLine(output, lines[0], x) : [];
    return [...traces, ...worst, ...limitLines(output, lines, x), ...crosses(failed, RED), ...star(chosen)];
  }

  // The indices that an axis can show, and the edges of their cells.
  function cells(name, isLog) {
    const logs = isLog && axes.get(name).places;
    const kept = count(size(name)).filter((i) => !logs || places(name)[i] > 0);
    const middles = kept.map((i) => (logs ? Math.log(places(name)[i]) : places(name)[i]));
    const inner = middles.slice(1).map((middle, i) => (middle + middles[i]) / 2);
    const [first, last] = [middles[0], middles.at(-1)];
    const edges = inner.length ? [2 * first - inner[0], ...inner, 2 * last - inner.at(-1)] : [first - 0.5, first + 0.5];
    return { kept, edges: logs ? edges.map(Math.exp) : edges };
  }

  function map(view, logX, logY) {
    const { output, x, y } = view;
    const side = output.lowIsUnsafe || output.limits.some((limit) => limit.side === "high") ? "low" : "high";
    const [across, up, whole] = [cells(x, logX), cells(y, logY), lineUp(view)];
    const grid = up.kept.map((j) => across.kept.map((i) => whole[j][i]));
    const each = (value) => grid.map((row) => row.map(value));
    const shared = { type: "heatmap", x: across.edges, y: up.edges };
    const flags = output.isFlag ? { tickvals: [0, 1], ticktext: ["no", "yes"] } : {};
    const heights = {
      ...shared,
      ...(output.isFlag ? { zmin: 0, zmax: 1 } : {}),
      z: each((at) => finite(read(output.name, side, at))),
      text: each((at) => reading(output, at, [x, y])),
      hoverinfo: "text",
      colorscale: HEAT,
      reversescale: side === "low",
      colorbar: { title: { text: plain(titled(output)), side: "right" }, thickness: 14, ...flags },
    };
    const where = (test) => grid.flat().filter(test).map((at) => [places(x)[at.get(x)], places(y)[at.get(y)]]);
    const failing = where(fails);
    const chosen = star(where(isChosen));
    if (failing.length > 4000) {
      const grey = [[0, "#303030"], [1, "#303030"]];
      const z = each((at) => (fails(at) ? 1 : null));
      const look = { colorscale: grey, opacity: 0.45, showscale: false, showlegend: true };
      return [heights, { ...shared, ...look, z, name: "fails", hoverinfo: "skip" }, ...chosen];
    }
    return [heights, ...crosses(failing, "black"), ...chosen];
  }

  function axisLayout(name, isLog) {
    const axis = axes.get(name);
    const layout = { title: { text: plain(titled(axis)) }, automargin: true, zeroline: false };
    if (axis.places) return { ...layout, type: isLog ? "log" : "linear" };
    const tickvals = count(size(name)).filter((i) => i % Math.ceil(size(name) / 40) === 0);
    return { ...layout, type: "linear", tickvals, ticktext: tickvals.map((i) => plain(axis.labels[i])) };
  }

  function currentView() {
    const output = data.outputs[byId("output").value];
    const [x, hue, y] = ["x", "hue", "y"].map((id) => byId(id).value);
    const others = data.arrays[output.name].dims.filter((d) => ![axes.get(x).dim, hue, y].includes(d));
    return { output, x, hue, y, others, fixed: others.map((dim) => [dim, position.get(dim) ?? 0]) };
  }

  function wrapped(words, room) {
    const lines = [""];
    for (const word of words.split(" ")) {
      if (lines.at(-1) && lines.at(-1).length + word.length >= room) lines.push("");
      lines[lines.length - 1] += `${word} `;
    }
    return lines.map((line) => plain(line.trim()));
  }

  function tabulate() {
    if (!byId("values").open) return;
    const view = currentView();
    const names = [view.x, view.y || view.hue].filter(Boolean);
    const points = lineUp(view).flat();
    const row = (tag, texts) => {
      const line = document.createElement("tr");
      for (const text of texts) line.appendChild(document.createElement(tag)).textContent = text;
      return line;
    };
    const table = byId("values").querySelector("table");
    const first = Math.max(0, Math.min(+byId("part").value - 1, Math.ceil(points.length / MOST_ROWS) - 1)) * MOST_ROWS;
    const rows = points.slice(first, first + MOST_ROWS).map((at) => {
      const where = names.map((name) => axes.get(name).labels[at.get(axes.get(name).dim)]);
      return row("td", [...where, amount(view.output, at), remarks(at).join("; ")]);
    });
    const fixed = view.fixed.map(([dim, index]) => setting(dim, index));
    table.caption.textContent = [`Rows ${first + 1} to ${first + rows.length} of ${points.length}`, ...fixed].join("; ");
    table.tHead.replaceChildren(row("th", [...names.map((name) => titled(axes.get(name))), titled(view.output), "remark"]));
    table.tBodies[0].replaceChildren(...rows);
    byId("part").max = Math.ceil(points.length / MOST_ROWS);
    byId("part").parentElement.hidden = points.length <= MOST_ROWS;
  }

  function draw() {
    const view = currentView();
    const { output, x, hue, y } = view;
    const [logX, logY] = ["logx", "logy"].map((id) => byId(id).checked);
    const heights = { title: { text: plain(titled(output)) }, type: logY ? "log" : "linear" };
    // The title says what is fixed, so that a downloaded picture does too.
    const fixed = wrapped(view.fixed.map(([dim, index]) => setting(dim, index)).join("; "), byId("plot").clientWidth / 7.5);
    const layout = {
      title: { text: fixed.join("<br>"), font: { size: 12 }, x: 0.02, xanchor: "left", y: 1, yanchor: "top", pad: { t: 44 } },
      xaxis: axisLayout(x, logX),
      yaxis: y ? axisLayout(y, logY) : { ...heights, automargin: true, exponentformat: "e" },
      margin: { t: 44 + 16 * fixed.length, r: 10, b: 40, l: 50 },
      legend: { orientation: "h", x: 0, y: 0, yref: "container", yanchor: "bottom", title: { text: hue ? plain(axes.get(hue).title) : "", side: "top" } },
      showlegend: true,
      hovermode: "closest",
      // A zoom lasts for as long as the axes mean the same.
      uirevision: [output.name, x, y, logX, logY].join(),
    };
    const traces = y ? map(view, logX, logY) : curves(view, logY);
    const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
    Plotly.react("plot", traces, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
    tabulate();
  }

  function offer(id, names) {
    const select = byId(id);
    select.replaceChildren(...names.map((name) => new Option(name ? axes.get(name).title : "none", name)));
    if (names.includes(wanted[id])) select.value = wanted[id];
    select.parentElement.hidden = names.length === 1 && !names[0];
  }

  function slider(dim) {
    const [row, name, input, value] = ["label", "span", "input", "output"].map((tag) =>
      document.createElement(tag),
    );
    Object.assign(input, { type: "range", name: dim, min: 0, max: size(dim) - 1, step: 1, autocomplete: "off" });
    input.value = position.get(dim) ?? 0;
    name.textContent = axes.get(dim).title;
    const say = () => input.setAttribute("aria-valuetext", (value.textContent = label(dim, input.value)));
    say();
    input.addEventListener("input", () => {
      position.set(dim, +input.value);
      say();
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
    byId("sliders").replaceChildren(...currentView().others.map(slider));
    draw();
  }

  byId("output").append(...data.outputs.map((output, index) => new Option(titled(output), index)));
  byId("choices").addEventListener("change", ({ target }) => {
    wanted[target.id] = target.value;
    if (target.id === "hue" || target.id === "y") wanted.x = byId("x").value;
    arrange();
  });
  byId("values").addEventListener("toggle", tabulate);
  byId("part").addEventListener("input", tabulate);
  // Going back, a browser may restore the controls after this script has run.
  addEventListener("pageshow", () => setTimeout(arrange));
  arrange();
})();
