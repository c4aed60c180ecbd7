// The second view: a ladder diagram with phones to the left of the edge and the core to its right, and each message's two versions.
import { addressOf, api, byId, clock, draw, el, explain } from "./dom.js";

const edge = "pcscf";

byId("close").addEventListener("click", () => byId("message").close());

export async function showTimeline(subject, isCurrent) {
  const query = new URLSearchParams({ subject });
  const { items, leftOut } = await api(`timeline?${query}`);
  if (!isCurrent()) return;
  byId("title").replaceChildren(el("span.quiet", "Timeline of "), el("span", subject));
  byId("extent").textContent = leftOut ? `The last ${items.length} of ${items.length + leftOut}` : "";
  byId("download").href = `api/timeline.pcapng?${query}`;

  // It opens at the newest message, and follows new ones unless the reader has scrolled back.
  const pane = byId("ladder").parentElement;
  const follows = pane.subject !== subject || pane.scrollTop + pane.clientHeight >= pane.scrollHeight - 4;
  pane.subject = subject;
  draw("ladder", items, ladder);
  if (follows) requestAnimationFrame(() => pane.scrollTo({ top: pane.scrollHeight }));
}

function ladder(items) {
  if (!items.length) {
    return el("p.empty", "Nothing of it is in memory. Try the phone's address. If that finds nothing just after the phone has tried, check its proxy address and any firewall.");
  }

  // Each side has at most two columns: by flow if that will do, else by address, else one for all.
  const hostOf = peer => addressOf(peer).replace(/:\d+$/, "");
  const namings = { access: [peer => peer, hostOf, () => "phones"], core: [peer => `core ${hostOf(peer)}`, () => "core"] };
  const named = (side, nameOf) => [...new Set(items.filter(item => item.summary && item.side === side).map(item => nameOf(item.peer)))];
  const [access, core] = ["access", "core"].map(side => namings[side].find(nameOf => named(side, nameOf).length <= 2));
  const partyOf = item => (item.side === "core" ? core : access)(item.peer);
  const parties = [...named("access", access).reverse(), edge, ...named("core", core)];
  byId("ladder").style.setProperty("--parties", parties.length);

  const heads = parties.map(party => el(party === edge ? "div.party.own" : "div.party", party));
  const rows = items.map(item => el("div.rung",
    el("span.quiet.when", clock(item.time, 3)),
    item.summary ? arrow(item, parties.indexOf(partyOf(item)), parties.indexOf(edge)) : el(`div.event.${item.severity}`, explain(item))));
  return [el("div.parties", el("span"), heads), ...rows];
}

// Each party has two grid columns, and its line runs between them.
function arrow(item, peer, own) {
  const isRightward = (item.kind === "sent") === (peer > own);
  const tone = !item.status ? "request" : item.status < 200 ? "interim" : item.status < 300 ? "success" : [401, 407].includes(item.status) ? "challenge" : "failure";
  const node = el(`button.arrow.${tone}.${isRightward ? "right" : "left"}`, el("span", item.summary + (item.esp ? " · ESP" : "")));
  node.title = item.peer;
  node.style.gridColumn = `${2 * Math.min(peer, own) + 3} / ${2 * Math.max(peer, own) + 3}`;
  node.addEventListener("click", () => showMessage(item));
  return node;
}

async function showMessage(item) {
  byId("summary").replaceChildren(el("span", item.summary));
  byId("versions").replaceChildren(...await api(`messages/${item.id}`).then(versions, error => [el("p.empty", error.message)]));
  byId("message").showModal();
}

function versions({ before, after }) {
  const linesOf = message => message.text.split(/\r?\n/);
  const version = (message, other, heading, mark) => {
    const others = new Set(linesOf(other ?? message));
    return el("div", el("h3", heading), el("pre", linesOf(message).map(line => el(others.has(line) ? "span" : mark, line || " "))));
  };
  return [
    before && version(before, after, `Received from ${before.peer}${after ? "" : ", and not forwarded"}`, "del"),
    after && version(after, before, `Sent to ${after.peer}${before ? "" : ", by the edge itself or again"}`, "ins"),
  ].filter(Boolean);
}
