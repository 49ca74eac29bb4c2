// Times as people write them.
const DAY = 86400;

/** A length of time in its own unit. @param {number} seconds */
export function spanText(seconds) {
  if (seconds >= 3600) return `${Number((seconds / 3600).toFixed(1))} h`;
  return seconds >= 120 ? `${Number((seconds / 60).toFixed(1))} min` : `${Number(seconds.toFixed(2))} s`;
}

/** Seconds, m:s or h:m:s as seconds; NaN for anything else. @param {string} text */
export function secondsOf(text) {
  const plain = text.trim().replace(/\s*s$/, "");
  // "1,500" could be one and a half seconds or twenty-five minutes.
  if (/^[1-9]\d{0,2},\d{3}$/.test(plain) || !/^(\d+(:[0-5]\d){0,2}([.,]\d+)?|[.,]\d+)$/.test(plain)) return NaN;
  return plain.replace(",", ".").split(":").reduce((sum, field) => 60 * sum + Number(field), 0);
}

/**
 * Seconds from the recording's start, for what either row of the axis shows. Where h:m:s fits both
 * rows it is elapsed time; a leading @ makes it the time of day, and then h:m is enough.
 * @param {string} text
 * @param {{duration: number, clock: number | null}} recording
 */
export function timeIn(text, { duration, clock }) {
  const typed = text.trim(), isOfDay = typed.startsWith("@");
  const digits = typed.replace(/^@\s*/, ""), nFields = digits.split(":").length;
  const seconds = secondsOf(isOfDay && nFields === 2 ? `${digits}:00` : digits);
  if (!isOfDay && seconds <= duration) return seconds;
  if (clock !== null && seconds < DAY && nFields >= (isOfDay ? 2 : 3)) {
    const since = seconds - clock;
    const time = since < 0 && since > -1 ? 0 : (since + DAY) % DAY;
    if (time <= duration) return time;
  }
  throw new Error(`Enter a time from 0:00 to ${SpikeLens.clock(duration)}, not “${typed}”.`);
}
