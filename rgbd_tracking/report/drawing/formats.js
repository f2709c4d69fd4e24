// How times, counts and names are written, the same everywhere.

const MAX_LABEL_LENGTH = 24;

// "4.5 s", "2 min 5.0 s" or "1 h 3 min". Without decimals, a part that is zero is left out.
function timeText(seconds, decimals = 1) {
  const total = Number(seconds.toFixed(decimals));
  const hours = Math.floor(total / 3600), minutes = Math.floor(total / 60) % 60;
  const parts = [];
  if (hours) parts.push(`${hours} h`);
  if (minutes) parts.push(`${minutes} min`);
  if (decimals || total % 60 || !parts.length) parts.push(`${(total % 60).toFixed(decimals)} s`);
  return parts.join(" ");
}

// As exact as a length of time needs to be.
function durationText(seconds) {
  if (seconds >= 3600) return timeText(60 * Math.round(seconds / 60), 0);
  return timeText(seconds, seconds < 60 ? 1 : 0);
}

// "1 track", "2 tracks".
function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

function shortened(name) {
  const letters = [...name];
  return letters.length > MAX_LABEL_LENGTH ? `${letters.slice(0, MAX_LABEL_LENGTH).join("")}…` : name;
}

// The least of 1, 2 and 5 times a power of ten that is not below `rough`.
function roundStep(rough) {
  const decade = 10 ** Math.floor(Math.log10(rough));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * (1 - 1e-9));
}
