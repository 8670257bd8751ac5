/** Line charts as SVG: a row of panels under one legend. A chart has its own background, so any page can hold it. */
export interface Axis {
  label: string;
  isLog?: boolean;
}

export interface Panel {
  title: string;
  /** The values of x. They are also its ticks. */
  xs: number[];
  /** For each of the chart's series, a value at each x. */
  ys: number[][];
}

export interface Chart {
  /** The file's name, without its extension. */
  name: string;
  title: string;
  x: Axis;
  y: Axis;
  series: string[];
  panels: Panel[];
}

const WIDTH = 880;
const HEIGHT = 360;
const PLOT = { top: 96, bottom: 300, left: 84, gap: 58, right: 24 };
const LETTER_WIDTH = 7;
/** Series differ in their marks as well as their colours. */
const MARKS = [
  'm-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0',
  'm-3.5-3.5h7v7h-7z',
  'm0-5 5 9h-10z',
  'm0-5 5 5-5 5-5-5z',
  'm0 5 5-9h-10z',
];
const LIGHT = {
  paper: '#ffffff',
  ink: '#1f2328',
  rule: '#d8dee4',
  series: ['#0969da', '#c2570c', '#1a7f37', '#8250df', '#6e7781'],
};
const DARK = {
  paper: '#0d1117',
  ink: '#e6edf3',
  rule: '#30363d',
  series: ['#58a6ff', '#f0883e', '#56d364', '#d2a8ff', '#9ea7b3'],
};

function styleOf({ paper, ink, rule, series }: typeof LIGHT): string {
  const colours = series.map((colour, index) => `.s${index}{color:${colour}}`).join('');
  return `rect{fill:${paper}}text{fill:${ink}}.rule{stroke:${rule}}${colours}`;
}

function escaped(words: string): string {
  return words.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
}

function text(x: number, y: number, words: string, attributes = 'text-anchor="middle"'): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escaped(words)}</text>`;
}

function tickLabel(value: number): string {
  return value.toLocaleString('en', value >= 1e4 ? { notation: 'compact' } : { maximumSignificantDigits: 4 });
}

/** Round values that span the data: from zero, or on a log axis from a power of ten. */
export function ticksFor(values: number[], isLog = false): number[] {
  const high = Math.max(...values);
  if (isLog) {
    const first = Math.floor(Math.log10(Math.min(...values)));
    const last = Math.max(first + 1, Math.ceil(Math.log10(high)));
    return Array.from({ length: last - first + 1 }, (_, index) => 10 ** (first + index));
  }
  const unit = 10 ** Math.floor(Math.log10((high || 1) / 5));
  const step = unit * ([1, 2, 5].find((factor) => 5 * factor * unit >= high) ?? 10);
  return Array.from({ length: Math.max(1, Math.ceil(high / step)) + 1 }, (_, index) => index * step);
}

function scale(ticks: number[], { isLog }: Axis, from: number, to: number): (value: number) => number {
  const warp = isLog ? Math.log : Number;
  const [low, high] = [warp(Math.min(...ticks)), warp(Math.max(...ticks))];
  return (value) => Math.round(10 * (from + ((to - from) * (warp(value) - low)) / (high - low))) / 10;
}

function drawSeries(index: number, points: number[][], marked = points): string {
  const line = `<path d="M${points.join('L')}" fill="none" stroke="currentColor" stroke-width="2"/>`;
  const marks = `<path d="${marked.map((point) => `M${point}${MARKS[index]}`).join('')}" fill="currentColor"/>`;
  return `<g class="s${index}">${line}${marks}</g>`;
}

function drawPanel(chart: Chart, { title, xs, ys }: Panel, left: number, right: number): string[] {
  const ticks = ticksFor(ys.flat(), chart.y.isLog);
  const x = scale(xs, chart.x, left + 10, right - 10);
  const y = scale(ticks, chart.y, PLOT.bottom, PLOT.top);
  const lines = ys.map((values) => values.map((value, at) => [x(xs[at]), y(value)]));
  return [
    text((left + right) / 2, PLOT.top - 14, title, 'text-anchor="middle" font-weight="600"'),
    ...ticks.map((tick) => `<path class="rule" d="M${left} ${y(tick)}H${right}"/>`),
    ...ticks.map((tick) => text(left - 6, y(tick) + 4, tickLabel(tick), 'text-anchor="end"')),
    ...xs.map((tick) => text(x(tick), PLOT.bottom + 20, tickLabel(tick))),
    // The first series is q0db's, and is drawn last so that it is never hidden.
    ...lines.map((points, index) => drawSeries(index, points)).reverse(),
  ];
}

function drawLegend(series: string[]): string[] {
  let left = 20;
  return series.map((name, index) => {
    const ends = [left, left + 24].map((x) => [x, 50]);
    const key = drawSeries(index, ends, [[left + 12, 50]]) + text(left + 30, 54, name, 'text-anchor="start"');
    left += 48 + LETTER_WIDTH * name.length;
    return key;
  });
}

export function toSvg(chart: Chart): string {
  const { title, series, panels } = chart;
  const labelOf = ({ label, isLog }: Axis): string => (isLog ? `${label} (log scale)` : label);
  const pitch = Math.floor((WIDTH - PLOT.left - PLOT.right + PLOT.gap) / panels.length);
  const lefts = panels.map((_, index) => PLOT.left + index * pitch);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" role="img" font-family="system-ui, sans-serif" font-size="12">`,
    `<title>${escaped(title)}</title>`,
    `<style>${styleOf(LIGHT)}@media (prefers-color-scheme:dark){${styleOf(DARK)}}</style>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" rx="6"/>`,
    text(20, 26, title, 'font-size="15" font-weight="600"'),
    ...drawLegend(series),
    text((PLOT.left + WIDTH - PLOT.right) / 2, HEIGHT - 14, labelOf(chart.x)),
    text(-(PLOT.top + PLOT.bottom) / 2, 26, labelOf(chart.y), 'text-anchor="middle" transform="rotate(-90)"'),
    ...panels.flatMap((panel, index) => drawPanel(chart, panel, lefts[index], lefts[index] + pitch - PLOT.gap)),
    '</svg>\n',
  ].join('\n');
}
