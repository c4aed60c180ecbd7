// The first view: registrations, what went wrong lately, upstreams and calls.
import { addressOf, api, byId, clock, draw, el, explain, ticking, timelineLink } from "./dom.js";

const pageSize = 15, listLength = 12;
let offset = 0, eventsShown = listLength, refresh;

export function watchControls(onChange) {
  refresh = onChange;
  const moveTo = place => { offset = place; refresh(); };
  byId("search").addEventListener("input", () => moveTo(0));
  byId("earlier").addEventListener("click", () => moveTo(Math.max(offset - pageSize, 0)));
  byId("later").addEventListener("click", () => moveTo(offset + pageSize));
  byId("more").addEventListener("click", () => { eventsShown = Math.min(4 * eventsShown, 10000); refresh(); });
}

export async function showOverview(status, isCurrent) {
  const search = byId("search").value.trim();
  const [page, calls, events] = await Promise.all([
    api(`registrations?${new URLSearchParams({ search, offset, limit: pageSize })}`),
    api(`calls?limit=${listLength}`),
    status.hasTimelines ? api(`events?limit=${eventsShown}`) : { total: 0, events: [] },
  ]);
  if (!isCurrent()) return;
  if (offset > 0 && offset >= page.total) {
    offset = Math.max(Math.ceil(page.total / pageSize) - 1, 0) * pageSize;
    return showOverview(status, isCurrent);
  }

  const entries = status.entries.flow + status.entries.address;
  [byId("welcome").hidden, byId("registered").hidden] = [entries > 0, entries === 0];
  byId("range").textContent = page.total ? `${offset + 1}–${offset + page.registrations.length} of ${page.total.toLocaleString("en")}` : "No match";
  [byId("earlier").disabled, byId("later").disabled] = [offset === 0, offset + pageSize >= page.total];
  byId("more").hidden = events.total <= eventsShown;

  const down = status.upstreams.filter(upstream => upstream.state === "down").length;
  draw("figures", [
    [entries, "registered", `${status.entries.flow} by flow, ${status.entries.address} by address`],
    [status.calls, status.calls === 1 ? "active call" : "active calls", "answered, and not yet ended"],
    [status.upstreams.length, status.upstreams.length === 1 ? "upstream" : "upstreams", down ? `${down} down` : "none is known to be down", down > 0],
    [events.total, "refusals and losses", "still in memory"],
  ], figures => figures.map(figure));
  draw("steps", status.firstSteps, steps => steps.map(step => el("div.step", el("p", step.text), step.value && el("code", step.value))));
  draw("registrations", page.registrations, list => list.map(registration));
  draw("upstreams", status.upstreams, list => list.map(upstream));
  draw("calls", calls.calls, list => list.length ? list.map(call) : el("p.empty", "No call is in progress."));
  draw("events", events.events, list => list.length ? list.map(mishap)
    : el("p.empty", status.hasTimelines ? "Nothing has been refused or lost." : "Timelines are off, as timeline-memory is 0."));
}

const figure = ([number, name, note, isBad]) =>
  el(isBad ? "section.figure.bad" : "section.figure", el("p", el("strong", number.toLocaleString("en")), ` ${name}`), el("p.quiet", note));

function registration(entry) {
  const source = `${entry.address.includes(":") ? `[${entry.address}]` : entry.address}:${entry.port}`;
  const [first] = entry.bindings, impus = entry.bindings.flatMap(binding => binding.impus);
  const remove = el("button.slight", "Remove");
  remove.addEventListener("click", async () => {
    if (confirm(`Remove ${entry.impi} at ${source}? The phone is unknown to the edge until it next registers.`)) {
      await api(`registrations/${entry.id}`, "DELETE").catch(error => alert(error.message));
      refresh();
    }
  });
  return el("tr",
    el("td", timelineLink(entry.impi), first.displayName && el("p.quiet", first.displayName)),
    el("td", impus.slice(0, 3).map(impu => el("p", impu)), impus.length > 3 && el("p.quiet", `and ${impus.length - 3} more`)),
    el("td.whole", el("span.quiet", `${entry.ipsec ? "IPsec" : entry.transport.toUpperCase()} `), timelineLink(source, entry.kind === "flow" ? source : entry.address),
      entry.elsewhere && el("p.quiet", "at another edge")),
    el("td.whole", el(`span.tag.${entry.kind}`, entry.kind === "flow" ? "this flow" : "any port")),
    el("td", entry.behindNat === null ? "unknown" : entry.behindNat ? "yes" : "no", entry.behindNat !== false && el("p.quiet", entry.sentBy)),
    el("td.whole", ticking(entry.bindings.map(binding => binding.expires).sort().at(-1))),
    el("td", first.userAgent ?? "–"),
    el("td.whole", remove));
}

const upstream = ({ uri, state, since, failure }) => el("div.row",
  el(`span.tag.${state}`, state),
  el("div", el("p", uri), el("p.quiet", state === "untried" ? "Nothing has gone to it yet." : ["For ", ticking(since), failure ? `. It ${failure}.` : "."])));

const call = ({ callId, caller, callee, answered }) => el("div.row", el("div", timelineLink(`${caller} → ${callee}`, callId)), ticking(answered));

const mishap = event => el(`div.row.event.${event.severity}`,
  el("span.quiet.whole", clock(event.time)),
  el("div", explain(event), el("p.links",
    event.impi ? timelineLink(event.impi) : event.from && timelineLink(`says it is ${event.from}`, event.from),
    timelineLink(addressOf(event.peer)),
    el("span.quiet", event.count > 1 ? `${event.reason}, ${event.count} times` : event.reason))));
