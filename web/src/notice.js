// The note over the map: progress, news or a failure.
import { byId } from "./elements.js";

const notice = byId("notice");
const progress = byId("progress", HTMLProgressElement);
let timer = 0;

/**
 * @param {string} message
 * @param {"working" | "news" | "warning" | "failed"} kind News goes away by itself.
 */
export function showNotice(message, kind) {
  clearTimeout(timer);
  notice.hidden = false;
  notice.className = kind;
  byId("message").textContent = message;
  progress.hidden = kind !== "working";
  if (kind === "news") timer = window.setTimeout(hideNotice, 4000);
}

export function hideNotice() {
  notice.hidden = true;
}

/**
 * @param {string} step
 * @param {number} [fraction] Left out when it cannot be known
 */
export function showProgress(step, fraction) {
  showNotice(`${step}…`, "working");
  if (fraction === undefined) progress.removeAttribute("value");
  else progress.value = fraction;
}

byId("dismiss").onclick = hideNotice;
