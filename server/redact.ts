// A password may hold a raw @ or /, so this goes to the last @ of the word.
const URL_PASSWORD = /(:\/\/[^\s:/@"]{0,256}:)[^\s"]{1,1024}@/g;
const SECRET_PARAMETER = /([?&](?:token|password|delegation)=)[^\s&"\\]+/gi;

/** Hides the secrets of any URL in a text. JSON stays valid. */
export function redact(text: string): string {
  return text.replace(URL_PASSWORD, "$1***@").replace(SECRET_PARAMETER, "$1***");
}
