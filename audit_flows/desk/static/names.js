// Finding an option by a few typed letters.

export const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// The option that is spelt so, or else all that have a word which starts so.
export function fitting(options, typed) {
  const words = (text) => ` ${text.replace(/[^\p{L}\p{N}]+/gu, " ")}`;
  const whole = options.filter((it) => folded(it.value) === typed);
  if (whole.length) return whole;
  const hasWords = /[\p{L}\p{N}]/u.test(typed);
  return options.filter(({ value }) => folded(value).startsWith(typed) || (hasWords && words(folded(value)).includes(words(typed))));
}

// Letters that fit several options find none: "no" may be meant for "Bonds No", or for "no vote".
export function match(options, typed) {
  const [found, other] = typed ? fitting(options, typed) : [];
  return other ? undefined : found;
}
