"use strict";
// Text from the link is only ever put into text nodes: a station identifier comes from the air.

const HISTORY_SECONDS = 120;
const UNKNOWN = "–";
const byId = id => document.getElementById(id);
const known = value => value !== null && value !== undefined;
const fixed = (value, decimals, unit) => known(value) ? `${value.toFixed(decimals)} ${unit}` : UNKNOWN;
const percent = ratio => known(ratio) ? fixed(100 * ratio, 1, "%") : UNKNOWN;
const count = value => known(value) ? value.toLocaleString("en") : UNKNOWN;

function si(value, unit, digits = 3, lowestStep = 0) {
  if (!known(value)) return UNKNOWN;
  const rounded = Number(value.toPrecision(digits));
  const step = rounded === 0 ? 0 : Math.max(lowestStep, Math.min(3, Math.floor(Math.log10(Math.abs(rounded)) / 3)));
  return `${Number((rounded / 1000 ** step).toPrecision(digits))} ${["n", "µ", "m", "", "k", "M", "G"][step + 3]}${unit}`.trim();
}

const antenna = (sinr, level) => known(sinr) ? `${fixed(sinr, 0, "dB")}, ${fixed(level, 0, "dBFS")}` : null;
const seconds = value => si(value, "s", 3, -3);

function showFacts(id, facts) {
  byId(id).replaceChildren(...Object.entries(facts).filter(([, text]) => text !== null).flatMap(([label, text]) => [
    Object.assign(document.createElement("dt"), { textContent: label }),
    Object.assign(document.createElement("dd"), { textContent: text }),
  ]));
}

function draw(parent, tag, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.textContent = text ?? "";
  return parent.appendChild(element);
}

function linearAxis(min, max, title, label) {
  const rough = (max - min) / 6;
  const step = [1, 2, 5, 10].map(m => m * 10 ** Math.floor(Math.log10(rough))).find(s => s >= rough);
  const first = Math.ceil(min / step - 1e-9);
  const ticks = Array.from({ length: Math.floor(max / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
  return { title, label, ticks, fraction: value => (value - min) / (max - min) };
}

function logAxis([min, max], title, label) {
  const first = Math.ceil(Math.log10(min) - 1e-9);
  const ticks = Array.from({ length: Math.floor(Math.log10(max) + 1e-9) - first + 1 }, (_, i) => 10 ** (first + i));
  return { title, label, ticks, fraction: value => Math.log(Math.max(value, min) / min) / Math.log(max / min) };
}

// Clears a plot and draws its axes. Values beyond an axis are shown at its end.
function startPlot(id, xAxis, yAxis, left = 62, right = 548) {
  const svg = byId(id);
  const top = 8;
  const bottom = svg.viewBox.baseVal.height - 38;
  const clamp = fraction => Math.min(1, Math.max(0, fraction));
  const x = value => left + clamp(xAxis.fraction(value)) * (right - left);
  const y = value => bottom - clamp(yAxis.fraction(value)) * (bottom - top);
  svg.replaceChildren();
  draw(svg, "rect", { class: "grid", x: left, y: top, width: right - left, height: bottom - top });
  for (const tick of xAxis.ticks) {
    draw(svg, "path", { class: "grid", d: `M${x(tick)} ${top}V${bottom}` });
    draw(svg, "text", { x: x(tick), y: bottom + 15, "text-anchor": "middle" }, xAxis.label(tick));
  }
  for (const tick of yAxis.ticks) {
    draw(svg, "path", { class: "grid", d: `M${left} ${y(tick)}H${right}` });
    draw(svg, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, yAxis.label(tick));
  }
  draw(svg, "text", { x: (left + right) / 2, y: bottom + 33, "text-anchor": "middle" }, xAxis.title);
  draw(svg, "text",
    { transform: `translate(${left - 50} ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yAxis.title);
  const trace = (style, values, xOf) => draw(svg, "polyline", {
    class: `trace ${style}`,
    points: values.flatMap((value, i) => known(value) ? [x(xOf(i)), y(value)] : []).join(" "),
  });
  return { svg, x, y, trace, left, right, top, bottom };
}

function plotThroughput({ tx_bps, rx_bps }) {
  const plot = startPlot("throughput",
    linearAxis(-HISTORY_SECONDS, 0, "time (s)", String),
    linearAxis(0, 1.1 * Math.max(1000, ...tx_bps, ...rx_bps), "bit/s", value => si(value, "")));
  plot.trace("tx", tx_bps, i => i + 1 - tx_bps.length);
  plot.trace("rx", rx_bps, i => i + 1 - rx_bps.length);
}

function plotSpectrum({ signal_db, noise_db }, sampleRate, interferers) {
  const top = 10 * Math.ceil(Math.max(-100, ...signal_db.filter(known)) / 10) + 10;
  const floor = Math.min(top - 60, 10 * Math.floor(Math.min(0, ...noise_db.filter(known)) / 10));
  const plot = startPlot("spectrum",
    linearAxis(-sampleRate / 2, sampleRate / 2, "offset from the carrier (Hz)", value => si(value, "")),
    linearAxis(Math.max(floor, top - 120), top, "dBFS", String));
  for (const { offset_hz, width_hz } of interferers) {
    const [from, to] = [plot.x(offset_hz - width_hz / 2) - 1, plot.x(offset_hz + width_hz / 2) + 1];
    draw(plot.svg, "rect", { class: "other", x: from, y: plot.top, width: to - from, height: plot.bottom - plot.top });
  }
  byId("others-key").hidden = interferers.length === 0;
  plot.trace("quiet", noise_db, i => (i / noise_db.length - 0.5) * sampleRate);
  plot.trace("rx", signal_db, i => (i / signal_db.length - 0.5) * sampleRate);
}

function plotConstellation({ i, q }) {
  const axis = title => linearAxis(-1.5, 1.5, title, String);
  const plot = startPlot("constellation", axis("in phase"), axis("quadrature"), 148, 442);
  const dots = i.map((value, n) => `M${plot.x(value).toFixed(1)} ${plot.y(q[n]).toFixed(1)}h0.01`);
  draw(plot.svg, "path", { class: "dots rx", d: dots.join("") });
}

// Sixteen pale hues cannot be told apart, so each of eight comes in a light and a dark shade.
function entryColour(index) {
  return `hsl(${(210 + index * 135) % 360} 90% ${Math.floor(index / 8) % 2 ? 27 : 58}%)`;
}

function plotMap(codebook, status) {
  const plot = startPlot("map",
    logAxis(codebook.delay_spread_s, "rms delay spread", seconds),
    logAxis(codebook.doppler_hz, "largest Doppler shift (Hz)", value => si(value, "", 3, -1)), 62, 410);
  const width = (plot.right - plot.left) / codebook.winners[0].length;
  const height = (plot.bottom - plot.top) / codebook.winners.length;
  const regions = codebook.entries.map((name, index) => ({
    name, index, inUse: name === status.rx_waveform,
    cells: codebook.winners.flatMap((row, r) => row.flatMap((winner, c) =>
      winner === index ? [`M${plot.left + c * width} ${plot.bottom - r * height}h${width}v${-height}h${-width}z`] : [])),
  })).filter(({ inUse, cells }) => inUse || cells.length > 0);

  // The key has room for the entry in use and the largest regions. The others show their names when they are pointed at.
  const spacing = 17;
  const keyed = [...regions].sort((a, b) => b.inUse - a.inUse || b.cells.length - a.cells.length)
    .slice(0, Math.floor((plot.bottom - plot.top) / spacing)).map(({ index }) => index).sort((a, b) => a - b);
  regions.forEach(({ name, index, inUse, cells }) => {
    const place = keyed.indexOf(index);
    const y = plot.top + (place + 1) * spacing;
    const swatch = place < 0 ? "" : `M${plot.right + 10} ${y - 10}h11v11h-11z`;
    const region = draw(plot.svg, "path",
      { class: inUse ? "cells in-use" : "cells", fill: entryColour(index), d: cells.join("") + swatch });
    draw(region, "title", {}, name);
    if (place >= 0) {
      const label = inUse ? `${name} (in use)` : name;
      draw(plot.svg, "text", { class: inUse ? "entry in-use" : "entry", x: plot.right + 26, y }, label);
    }
  });
  if (known(status.delay_spread_s) && known(status.doppler_hz)) {
    draw(plot.svg, "circle", { class: "here", cx: plot.x(status.delay_spread_s), cy: plot.y(status.doppler_hz), r: 6 });
  }
  byId("map-note").textContent = `best entry at ${codebook.snr_db} dB; ● measured`;
}

function showState(state, problem) {
  document.title = `PopsModem: ${state}`;
  Object.assign(byId("state"), { textContent: state, className: state === "up" ? "up" : "" });
  Object.assign(byId("problem"), { textContent: problem ?? "", hidden: !problem });
}

// The serious causes are part of the problem already.
function showLimits(causes) {
  const words = causes.filter(cause => !cause.serious).map(cause => `${cause.finding} ${cause.remedy}`).join(" ");
  Object.assign(byId("limits"), { textContent: words, hidden: !words });
}

function showFigures(s) {
  const sending = known(s.tx_frequency_hz) ? `sending on ${si(s.tx_frequency_hz, "Hz", 9)}` : "half duplex";
  const way = { send: "sends only", receive: "receives only" }[s.direction] ?? sending;
  const where = [s.interface, si(s.frequency_hz, "Hz", 9), way, si(s.sample_rate, "S/s", 6), s.encrypted && "encrypted"];
  byId("where").textContent = where.filter(Boolean).join(" · ");
  byId("peer").textContent = s.peer_station_id ? `peer: ${s.peer_station_id}` : "";
  byId("tx-rate").textContent = si(s.tx_bps, "bit/s");
  byId("rx-rate").textContent = si(s.rx_bps, "bit/s");
  byId("snr").textContent = fixed(s.snr_db, 1, "dB SNR");
  byId("evm").textContent = known(s.evm_db) ? `last frame, EVM ${fixed(s.evm_db, 1, "dB")}` : "no frame lately";
  showFacts("sending", {
    "Waveform": s.tx_waveform ?? UNKNOWN, "MCS": s.tx_mcs ?? UNKNOWN, "Blocks repeated": percent(s.tx_loss_ratio),
    "Packets": count(s.packets_sent), "Packets dropped": count(s.packets_dropped), "Queued": si(s.queued_bytes, "B"),
    "Capacity": si(s.capacity_bps, "bit/s"), "Delay": seconds(s.delay_s), "Delay of sparse flows": seconds(s.sparse_delay_s),
  });
  // The receiving mode is this end's advice, which a one-way sender never hears.
  const [waveform, mcs] = s.direction === "receive" ? ["Best waveform", "Best MCS"] : ["Waveform", "MCS"];
  showFacts("receiving", {
    [waveform]: s.rx_waveform ?? UNKNOWN, [mcs]: s.rx_mcs ?? UNKNOWN, "Blocks damaged": percent(s.rx_loss_ratio),
    "Packets": count(s.packets_delivered), "Frames rejected": count(s.frames_rejected),
    "Packets missed": s.direction === "receive" ? count(s.packets_missed) : null,
    "Frames repaired": s.direction === "receive" ? count(s.frames_repaired) : null,
    "Last heard": fixed(s.last_heard_s, 1, "s ago"),
  });
  showFacts("channel", {
    "SINR": fixed(s.sinr_db, 1, "dB"),
    "Delay spread": seconds(s.delay_spread_s), "Doppler": si(s.doppler_hz, "Hz"), "Carrier offset": si(s.cfo_hz, "Hz"),
    "Turn-round": seconds(s.round_trip_s), "Replies missed": count(s.replies_missed), "Sessions": count(s.sessions),
  });
  showFacts("board", {
    "Receive gain": fixed(s.rx_gain_db, 0, "dB"), "Level": fixed(s.rx_level_dbfs, 0, "dBFS"),
    "Antenna 0": antenna(s.antenna_0_sinr_db, s.antenna_0_level_dbfs),
    "Antenna 1": antenna(s.antenna_1_sinr_db, s.antenna_1_level_dbfs),
    "Modem load": percent(s.modem_load_ratio), "Samples dropped": count(s.samples_dropped),
    "Overflows": count(s.radio_overflows), "Underflows": count(s.radio_underflows),
    "Duty-cycle limit": percent(s.duty_limit_ratio),
    "CPU": known(s.cpu_celsius) ? fixed(s.cpu_celsius, 0, "°C") : null,
    "Supply": known(s.supply_volts) ? `${fixed(s.supply_volts, 2, "V")}, ${fixed(s.supply_amperes, 2, "A")}` : null,
  });
}

function show(status) {
  showState(status.state, status.problem);
  showLimits(status.causes);
  showFigures(status);
  plotThroughput(status.plots);
  plotSpectrum(status.plots, status.sample_rate, status.interferers);
  plotMap(status.plots.codebook, status);
  plotConstellation(known(status.evm_db) ? status.plots : { i: [], q: [] });
}

// The next request waits for this one, so a page that is viewed across the link itself cannot flood it.
async function refresh() {
  const status = await fetch("status", { signal: AbortSignal.timeout(15000) })
    .then(response => response.json()).catch(() => null);
  document.querySelector("main").classList.toggle("stale", !status);
  setTimeout(refresh, document.hidden ? 10000 : 1000);
  if (status) {
    show(status);
  } else {
    showState("no answer", "pops link does not answer. These are its last figures.");
  }
}

refresh();
