function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j])));
    row = next;
  }
  return row[b.length];
}

/** `; did you mean "x"?` for the candidate that a typo most likely meant, or nothing if none is close. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  let best: string | undefined;
  let bestDistance = Math.max(2, typed.length * 0.4) + 1;
  for (const candidate of candidates) {
    // The lengths alone can rule it out, which is far quicker.
    if (Math.abs(typed.length - candidate.length) >= bestDistance) continue;
    const distance = editDistance(typed.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? "" : `; did you mean "${best}"?`;
}
