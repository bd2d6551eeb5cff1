/** Edit distance, with a swap of two neighbouring letters counted as one edit. */
function editDistance(a: string, b: string): number {
  const rows = Array.from({ length: a.length + 1 }, (_, i) =>
    Array.from({ length: b.length + 1 }, (_, j) => i + j),
  );
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      rows[i][j] = Math.min(
        rows[i - 1][j] + 1,
        rows[i][j - 1] + 1,
        rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? rows[i - 2][j - 2] + 1 : Number.POSITIVE_INFINITY,
      );
    }
  }
  return rows[a.length][b.length];
}

const letters = (word: string): string => word.slice(0, 64).toLowerCase().replace(/[-_]/g, '');

/** The choice that `word` is most likely a slip for, if any is close. */
export function nearest(word: string, choices: readonly string[]): string | undefined {
  const typed = letters(word);
  return choices
    .map((choice) => ({ choice, distance: editDistance(typed, letters(choice)) }))
    .filter(({ distance }) => distance <= Math.max(1, typed.length / 3))
    .sort((a, b) => a.distance - b.distance)[0]?.choice;
}

/** The sentence that follows "unknown X": the nearest choice if one is close, else all of them. */
export function suggest(word: string, choices: readonly string[]): string {
  if (choices.length === 0) return 'There are none to choose from.';
  const meant = nearest(word, choices);
  return meant === undefined ? `Choose from: ${choices.join(', ')}.` : `Did you mean ${meant}?`;
}
