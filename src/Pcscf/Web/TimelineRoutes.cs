using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;
using Pcscf.Telemetry;
using Pcscf.Timelines;

namespace Pcscf.Web;

/// <summary><c>/api/events</c>, <c>/api/timeline</c> and <c>/api/messages</c>: what the recorder holds, with its secrets masked.</summary>
internal sealed class TimelineRoutes(Recorder? recorder, AddressCheckTable table, Secrets secrets)
{
    private const int DefaultLength = 300, MaxLength = 2000, MaxSubject = 300;

    public void MapOn(IEndpointRouteBuilder routes)
    {
        Map(routes, "/api/events", (context, kept) =>
        {
            var events = kept.LatestMishaps();
            return context.WritePageAsync(
                events, page => new { Total = events.Count, Events = page.Select(same => DescribeEvent(same.Last, same.Count)) });
        });

        Map(routes, "/api/timeline", (context, kept) => WithTimeline(context, kept, DefaultLength, (records, leftOut) =>
        {
            var items = records.Select(record => record.Head.Kind == RecordKind.Event ? DescribeEvent(record) : DescribeMessage(record));
            return context.Response.WriteAsJsonAsync(new { LeftOut = leftOut, Items = items });
        }));

        Map(routes, "/api/timeline.pcapng", (context, kept) => WithTimeline(context, kept, MaxLength, (records, _) =>
        {
            var messages = records.Where(record => record.Head.Kind != RecordKind.Event)
                .Select(record => record with { Bytes = secrets.Mask(record.Bytes) });
            return Results.File(Pcapng.Of(messages), "application/x-pcapng", "timeline.pcapng").ExecuteAsync(context);
        }));

        Map(routes, "/api/messages/{id}", (context, kept) =>
            long.TryParse($"{context.Request.RouteValues["id"]}", NumberStyles.None, null, out var id)
                && kept.BeforeAndAfter(id) is var pair and not (null, null)
                ? context.Response.WriteAsJsonAsync(new { Before = Show(pair.Before), After = Show(pair.After) })
                : context.FailAsync(StatusCodes.Status404NotFound, "no such message is kept; newer ones may have taken its place"));
    }

    private static object DescribeMessage(Record record)
    {
        var (head, message) = (record.Head, MessageParser.Parse(record.Bytes));
        return new
        {
            head.Id,
            head.Time,
            Kind = head.Kind == RecordKind.Sent ? "sent" : "received",
            Side = head.Side.Name(),
            head.Peer,
            Esp = head.IsInEsp,
            Summary = SafeText.Cut(message.Summary()),
            message.Status,
            CallId = SafeText.Cut(message.CallId.AsString()),
        };
    }

    private static object DescribeEvent(Record record, int count = 1)
    {
        static string? IfAny(string text) => text == "" ? null : text;
        var (head, happened) = (record.Head, RecordedEvent.Read(record.Bytes));
        return new
        {
            head.Id,
            head.Time,
            Kind = happened.Words.Kind switch { ReasonKind.Refusal => "refusal", ReasonKind.Notice => "notice", _ => "change" },
            Side = head.Side.Name(),
            head.Peer,
            Reason = happened.Words.Label,
            Severity = $"{happened.Words.Severity}".ToLowerInvariant(),
            happened.Words.Cause,
            Detail = IfAny(happened.Detail),
            happened.Words.Remedy,
            Impi = IfAny(happened.Impi),
            Impu = IfAny(happened.Impu),
            From = IfAny(happened.From),
            Method = IfAny(happened.Method),
            Count = count,
            happened.Status,
            CallId = IfAny(happened.CallId),
        };
    }

    private object? Show(Record? record) =>
        record is null ? null : new { record.Head.Id, record.Head.Time, record.Head.Peer, Text = Syntax.AsString(secrets.Mask(record.Bytes)) };

    private void Map(IEndpointRouteBuilder routes, string path, Func<HttpContext, Recorder, Task> answer) => routes.MapGet(path, context =>
        recorder is null
            ? context.FailAsync(StatusCodes.Status404NotFound, "timelines are off, as timeline-memory is 0")
            : answer(context, recorder));

    private Task WithTimeline(HttpContext context, Recorder kept, int usualLength, Func<List<Record>, int, Task> answer)
    {
        var subject = context.Request.Query["subject"].ToString().Trim();
        if (subject.Length is 0 or > MaxSubject || context.Number("limit", usualLength) is not ({ } limit and <= MaxLength))
        {
            return context.FailAsync(
                StatusCodes.Status400BadRequest,
                $"subject must be an identity, an address or a Call-ID of up to {MaxSubject} characters, and limit at most {MaxLength}");
        }

        var (records, leftOut) = kept.TimelineOf(new Subject(subject, table), limit);
        return answer(records, leftOut);
    }
}
