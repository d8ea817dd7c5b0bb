// Words and numbers in the reader's language. Without a catalogue, it is English.

let language = "en",
  catalogue = {};

export const languageInUse = () => language;

/** What a page asks its `messages` route for. */
export const messagesUrl = () => `messages?languages=${encodeURIComponent(navigator.languages.join())}`;

export function useMessages(messages) {
  ({ language, catalogue } = messages);
  document.documentElement.lang = language;
}

const filled = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);

export const t = (text, values = {}) => filled(catalogue[text] ?? text, values);

/** `{count}` is the number. */
export function plural(one, many, count, values = {}) {
  const forms = catalogue[one] ?? [one, many];
  return filled(forms[new Intl.PluralRules(language).select(count) === "one" ? 0 : 1], { count, ...values });
}

export const decimal = (number, digits = 1) =>
  number.toLocaleString(language, { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const money = (amount, currency) =>
  currency
    ? amount.toLocaleString(language, { style: "currency", currency, currencyDisplay: "narrowSymbol" })
    : decimal(amount, 2);
