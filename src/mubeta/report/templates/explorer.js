"use strict";
// The r² map. Choosing a cell shows its channel's spectra and its frequency's head.
const data = JSON.parse(document.getElementById("explorer-data").textContent);
const largest = data.conditions.flatMap(c => c.r2.flat()).reduce((a, b) => Math.max(a, Math.abs(b)), 0.01);
const colour = value => data.scale[Math.round((value / largest + 1) / 2 * (data.scale.length - 1))];
const signed = (value, digits) => value.toFixed(digits).replace("-", "−");

function add(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  parent.append(node);
  return node;
}

function label(svg, x, y, text, anchor = "middle", more = {}) {
  return add(svg, "text", { x, y, "text-anchor": anchor, "dominant-baseline": "middle", ...more }, text);
}

function canvas(parent, width, height, description) {
  parent.replaceChildren();
  return add(parent, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description });
}

function frequencyAxis(svg, hz, x, y) {
  const step = hz.at(-1) - hz[0] > 45 ? 10 : 5;
  for (let tick = Math.ceil(hz[0] / step) * step; tick <= hz.at(-1); tick += step) label(svg, x(tick), y + 11, tick);
  label(svg, x((hz[0] + hz.at(-1)) / 2), y + 27, "Frequency (Hz)");
}

function drawMap(parent, c, choose) {
  const left = 60, width = 790 / c.hz.length, height = Math.max(11, Math.min(70, 250 / c.channels.length));
  const bottom = height * c.channels.length, barHeight = Math.max(bottom, 200);
  const svg = canvas(parent, 940, barHeight + 40, `r² map for ${c.name}`);
  c.channels.forEach((name, row) => {
    label(svg, left - 6, (row + 0.5) * height, name.slice(0, 8), "end", { "font-size": Math.min(12, height - 1) });
    c.hz.forEach((hz, column) => {
      const x = left + column * width, y = row * height, value = c.r2[row][column];
      const cell = add(svg, "rect", { x, y, width, height, fill: colour(value), class: "cell", "data-channel": name, "data-hz": hz });
      add(cell, "title", {}, `${name}, ${hz} Hz: ${signed(value, 2)}`);
      cell.addEventListener("click", () => choose(row, column));
      if (c.significant[row][column]) add(svg, "circle", { cx: x + width / 2, cy: y + height / 2, r: 2.4, class: "mark" });
    });
  });
  add(svg, "rect", { x: left, y: 0, width: 790, height: bottom, class: "frame" });
  frequencyAxis(svg, c.hz, hz => left + ((hz - c.hz[0]) / (c.hz[1] - c.hz[0]) + 0.5) * width, bottom);
  const band = barHeight / data.scale.length;
  data.scale.forEach((fill, i) => add(svg, "rect", { x: 864, y: barHeight - (i + 1) * band, width: 12, height: band + 0.5, fill }));
  for (const [value, y] of [[largest, 7], [0, barHeight / 2], [-largest, barHeight - 6]]) label(svg, 880, y, signed(value, 2), "start");
  label(svg, 0, 0, c.label, "middle", { transform: `translate(930 ${barHeight / 2 + 12}) rotate(-90)`, "font-size": 10.5 });
  const cursor = add(svg, "rect", { width, height, class: "cursor" });
  return (row, column) => { cursor.setAttribute("x", left + column * width); cursor.setAttribute("y", row * height); };
}

function plot(parent, c, column, title, [low, high], ticks) {
  const svg = canvas(parent, 340, 250, title);
  const x = hz => 48 + (hz - c.hz[0]) / (c.hz.at(-1) - c.hz[0]) * 284, y = value => 212 - (value - low) / (high - low) * 186;
  label(svg, 190, 9, title, "middle", { class: "title" });
  for (const [value, text] of ticks.filter(([value]) => value >= low && value <= high)) {
    add(svg, "path", { d: `M48 ${y(value)}H332`, class: "grid" });
    label(svg, 43, y(value), text, "end");
  }
  add(svg, "path", { d: `M${x(c.hz[column])} 26V212`, class: "chosen" });
  frequencyAxis(svg, c.hz, x, 212);
  return { svg, x, y, points: values => values.map((value, i) => `${x(c.hz[i])},${y(value)}`) };
}

function drawSpectra(parent, c, row, column) {
  const all = c.logPower.flatMap(bands => bands.flatMap(values => values[row]));
  const low = Math.min(...all) - 0.05, high = Math.max(...all) + 0.05, ticks = [];
  for (let power = Math.floor(low); power <= high; power++) {
    for (const m of high - low < 2 ? [1, 2, 5] : [1]) ticks.push([power + Math.log10(m), +(m * 10 ** power).toPrecision(1)]);
  }
  const { svg, points } = plot(parent, c, column, `Power at ${c.channels[row]} (µV²/Hz)`, [low, high], ticks);
  c.classes.forEach((name, i) => {
    const [mean, below, above] = c.logPower[i].map(values => points(values[row]));
    const line = { stroke: data.colours[i % 6], "stroke-width": 1.8, "stroke-dasharray": ["", "5 3", "2 2", "7 2 2 2"][i % 4], fill: "none" };
    add(svg, "polygon", { points: [...below, ...above.reverse()].join(" "), fill: line.stroke, opacity: 0.22 });
    add(svg, "polyline", { points: mean.join(" "), ...line });
    add(svg, "path", { d: `M310 ${36 + 15 * i}h22`, ...line });
    label(svg, 305, 36 + 15 * i, name, "end");
  });
}

function drawCurve(parent, c, row, column) {
  const ticks = [-0.9, -0.45, 0, 0.45, 0.9].map(share => +(share * largest).toFixed(2)).map(value => [value, signed(value, 2)]);
  const { svg, x, y, points } = plot(parent, c, column, `Signed r² at ${c.channels[row]}`, [-1.05 * largest, 1.05 * largest], ticks);
  add(svg, "polyline", { points: points(c.r2[row]).join(" "), fill: "none", stroke: "#1c2430", "stroke-width": 1.5 });
  c.r2[row].forEach((value, i) => c.significant[row][i] && add(svg, "circle", { cx: x(c.hz[i]), cy: y(value), r: 3.2, class: "mark" }));
}

function drawHead(parent, c, row, column, choose) {
  const svg = canvas(parent, 250, 250, `Head at ${c.hz[column]} Hz`), roomy = c.channels.length <= 24;
  label(svg, 125, 9, `Signed r² at ${c.hz[column]} Hz`, "middle", { class: "title" });
  add(svg, "path", { d: "M113 36L125 22L137 36A106 106 0 1 1 113 36", class: "frame" });
  if (!c.places.some(Boolean)) label(svg, 125, 140, "The channels' places are unknown.");
  c.places.forEach((place, i) => {
    if (!place) return;
    const cx = 125 + 110 * place[0], cy = 141 - 110 * place[1], value = c.r2[i][column];
    const disc = add(svg, "circle", { cx, cy, r: roomy ? 12 : 8, fill: colour(value), class: i === row ? "disc own" : "disc" });
    add(disc, "title", {}, `${c.channels[i]}: ${signed(value, 2)}`);
    disc.addEventListener("click", () => choose(i, column));
    if (roomy) label(svg, cx, cy, c.channels[i], "middle", { "font-size": 9, fill: Math.abs(value) > 0.6 * largest ? "white" : "black" });
  });
}

document.querySelectorAll(".explorer").forEach((section, index) => {
  const c = data.conditions[index], part = name => section.querySelector(`.${name}`);
  const moveCursor = drawMap(part("map"), c, choose);
  let at;
  function choose(row, column) {
    at = [row, column];
    moveCursor(row, column);
    drawSpectra(part("spectra"), c, row, column);
    drawCurve(part("curve"), c, row, column);
    drawHead(part("head"), c, row, column, choose);
    const verdict = c.significant[row][column] ? "significant" : "not significant";
    part("choice").textContent = `${c.channels[row]} at ${c.hz[column]} Hz: ${signed(c.r2[row][column], 2)}, ${verdict}`;
  }
  part("map").addEventListener("keydown", event => {
    const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
    if (!step) return;
    event.preventDefault();
    if (c.r2[at[0] + step[0]]?.[at[1] + step[1]] !== undefined) choose(at[0] + step[0], at[1] + step[1]);
  });
  choose(c.channels.indexOf(c.peak[0]), c.hz.indexOf(c.peak[1]));
});
