// The interactive part of the report. explorer.cc writes its markup, and says how samples are coded.
"use strict";

const element = (id) => document.getElementById(id);
const root = element("explorer");
const cube = JSON.parse(root.dataset.cube);
const short = (value) => (Number.isNaN(value) ? "missing" : String(Number(value.toPrecision(4))));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Some rows, columns and bands of the cubes.
class Grid {
  constructor(name) {
    Object.assign(this, cube[name]);
    this.codes = atob(root.dataset[name]);
    this.pixels = this.rows.length * this.columns.length;
  }

  // `band` and `pixel` count within the grid.
  at(band, pixel) {
    const start = (band * this.pixels + pixel) * (cube.uncertain ? 4 : 3);
    const code = (offset) => this.codes.charCodeAt(start + offset);
    const [low, step, unit, bend, least, growth] = this.scales[band];
    const level = 256 * code(0) + code(1);
    const result = level === 65535 ? NaN : low + level * step;
    const removed = code(2) === 255 ? NaN : unit * Math.sinh((code(2) - 127) * bend);
    const error = !cube.uncertain || code(3) === 255 ? NaN : least * Math.exp(code(3) * growth);
    return { input: result + removed, result, removed, error };
  }
}

const pictures = new Grid("pictures");
const spectra = cube.spectra ? new Grid("spectra") : pictures;
const chosen = { row: spectra.rows.length >> 1, column: spectra.columns.length >> 1 };

// The 1st and the 99th percentile.
function bulk(values) {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  const tail = Math.floor(sorted.length / 100);
  return sorted.length ? [sorted[tail], sorted[sorted.length - 1 - tail]] : [0, 0];
}

function paint(id, values, [low, high]) {
  const canvas = element(id);
  canvas.width = pictures.columns.length;
  canvas.height = pictures.rows.length;
  const image = new ImageData(canvas.width, canvas.height);
  values.forEach((value, pixel) => {
    const grey = high > low ? (255 * (value - low)) / (high - low) : 128;
    image.data.set(Number.isNaN(value) ? [255, 214, 240, 255] : [grey, grey, grey, 255], 4 * pixel);
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  const range = element(`${id}-range`);
  if (range) range.textContent = `${short(low)} to ${short(high)}`;
}

const currentBand = () => pictures.bands[element("band").value];

function showBand() {
  const index = Number(element("band").value);
  const samples = Array.from({ length: pictures.pixels }, (_, pixel) => pictures.at(index, pixel));
  const of = (name) => samples.map((sample) => sample[name]);
  const stretch = bulk(of("result"));
  const reach = bulk(of("removed").map(Math.abs))[1];
  paint("input", of("input"), stretch);
  paint("result", of("result"), stretch);
  paint("removed", of("removed"), [-reach, reach]);
  if (cube.uncertain) paint("error", of("error"), [0, bulk(of("error"))[1]]);
  element("band-name").textContent = cube.names[index];
  element("band").setAttribute("aria-valuetext", cube.names[index]);
  showPixel();
}

function showSwipe() {
  const percent = element("swipe").value;
  element("result").style.clipPath = `inset(0 0 0 ${percent}%)`;
  element("divider").style.left = `${percent}%`;
}

function draw(name, attributes, text = "") {
  const shape = document.createElementNS(element("spectrum").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) shape.setAttribute(key, value);
  shape.textContent = text;
  element("spectrum").append(shape);
}

// Maps values to places, with ticks that are round numbers.
function scale(values, from, to, ticks) {
  const known = values.filter(Number.isFinite);
  const low = known.reduce((a, b) => Math.min(a, b), known[0] ?? 0);
  const span = known.reduce((a, b) => Math.max(a, b), low) - low || Math.abs(low) || 1;
  const power = 10 ** Math.floor(Math.log10(span / ticks));
  const step = power * [1, 2, 5, 10, 20].find((factor) => factor * power >= span / ticks);
  const first = Math.ceil(low / step);
  const marks = Array.from({ length: ticks + 1 }, (_, i) => (first + i) * step);
  return {
    place: (value) => from + (to - from) * ((value - low) / span),
    ticks: marks.filter((mark) => mark <= low + span),
  };
}

// Runs of bands that a line may join: it breaks at a gap, and where wavelengths jump or turn back.
function runsOf(x, y) {
  const steps = x.slice(1).map((value, i) => value - x[i]).sort((a, b) => a - b);
  const runs = [];
  y.forEach((value, i) => {
    if (Number.isNaN(value)) return;
    const jump = (x[i] - x[i - 1]) / steps[steps.length >> 1];
    if (Number.isNaN(y[i - 1]) || !(jump >= 0 && jump <= 8)) runs.push([]);
    runs.at(-1).push(i);
  });
  return runs;
}

function plot(samples) {
  const { width, height } = element("spectrum").getBoundingClientRect();
  const [left, right, top, bottom] = [60, width - 16, 8, height - 42];
  const of = (name) => samples.map((sample) => sample[name]);
  const [upper, lower] = [1.96, -1.96].map((z) => samples.map((s) => s.result + z * s.error));
  const x = spectra.bands.map((band) => cube.wavelengths[band] ?? band);
  const across = scale(x, left, right, width < 500 ? 4 : 8);
  const up = scale([of("input"), of("result"), upper, lower].flat(), bottom, top, 6);
  const points = (run, y) => run.map((i) => `${across.place(x[i])} ${up.place(y[i])}`).join("L");

  element("spectrum").replaceChildren();
  for (const tick of up.ticks) {
    draw("path", { class: "rule", d: `M${left} ${up.place(tick)}H${right}` });
    draw("text", { class: "y", x: left - 6, y: up.place(tick) }, short(tick));
  }
  for (const tick of across.ticks) draw("text", { x: across.place(tick), y: bottom + 18 }, short(tick));
  draw("text", { x: (left + right) / 2, y: height - 6 }, cube.label);
  const current = across.place(cube.wavelengths[currentBand()] ?? currentBand());
  draw("path", { class: "current", d: `M${current} ${top}V${bottom}` });
  const area = (run) => `M${points(run, upper)}L${points([...run].reverse(), lower)}Z`;
  draw("path", { class: "error-band", d: runsOf(x, upper).map(area).join("") });
  ["input", "result"].forEach((name, series) => {
    const y = of(name);
    const d = runsOf(x, y).map((run) => `M${points(run, y)}h0`).join("");
    draw("path", { class: `line series${series}`, d });
  });
}

function showPixel() {
  const [row, column] = [spectra.rows[chosen.row], spectra.columns[chosen.column]];
  for (const marker of root.querySelectorAll(".marker")) {
    marker.style.top = `${(100 * (row + 0.5)) / cube.rows}%`;
    marker.style.left = `${(100 * (column + 0.5)) / cube.columns}%`;
  }
  const pixel = chosen.row * spectra.columns.length + chosen.column;
  const samples = spectra.bands.map((_, band) => spectra.at(band, pixel));
  const index = nearest(spectra.bands, currentBand());
  const { input, result, error } = samples[index];
  element("pixel").textContent =
    `Row ${row}, column ${column}, band ${spectra.bands[index]}: input ${short(input)}, ` +
    `result ${short(result)}${Number.isNaN(error) ? "" : ` ± ${short(1.96 * error)}`}`;
  plot(samples);
}

function nearest(indices, wanted) {
  const distance = (i) => Math.abs(indices[i] - wanted);
  return indices.reduce((best, _, i) => (distance(i) < distance(best) ? i : best), 0);
}

function choose(row, column) {
  chosen.row = clamp(row, 0, spectra.rows.length - 1);
  chosen.column = clamp(column, 0, spectra.columns.length - 1);
  showPixel();
}

for (const frame of root.querySelectorAll(".frame")) {
  frame.style.aspectRatio = clamp(cube.columns / cube.rows, 0.5, 4);
  frame.addEventListener("click", ({ clientX, clientY }) => {
    const { left, top, width, height } = frame.getBoundingClientRect();
    choose(nearest(spectra.rows, ((clientY - top) / height) * cube.rows - 0.5),
           nearest(spectra.columns, ((clientX - left) / width) * cube.columns - 0.5));
  });
  frame.addEventListener("keydown", (event) => {
    const move = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
    if (!(event.key in move)) return;
    event.preventDefault();
    const [down, across] = move[event.key].map((step) => step * (event.shiftKey ? 10 : 1));
    choose(chosen.row + down, chosen.column + across);
  });
}
element("band").addEventListener("input", showBand);
element("swipe").addEventListener("input", showSwipe);
addEventListener("resize", showPixel);
root.hidden = false;
showSwipe();
showBand();
