// The API, as a signed-in page calls it.

import { call } from "../common/http.js";

export const pathOf = (kind, id) => `/v1/${kind}/${encodeURIComponent(id)}`;
export const seconds = (iso) => (iso ? Date.parse(iso) / 1000 : undefined);

/** It leads to the sign-in page if the session has ended. */
export async function ask(method, url, content) {
  try {
    return await call(method, url, content);
  } catch (trouble) {
    if (trouble.status === 401) location.assign("/sign-in");
    throw trouble;
  }
}

export const get = async (url) => (await ask("GET", url)).body;
