using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pcscf.Lab.Hss;
using Pcscf.Lab.Scscf;
using Pcscf.Sip.RegEvent;

namespace Pcscf.Web;

/// <summary><c>/api/subscribers</c>: who the home network has, and what the network can do to their registrations.</summary>
internal static class SubscriberRoutes
{
    private const int DefaultSeconds = 60, MaxSeconds = 3600;

    public static void MapSubscribers(this IEndpointRouteBuilder routes, HomeNetwork network)
    {
        routes.MapGet("/api/subscribers", context => context.WritePageAsync(
            network.Book.Subscribers,
            page => new { Total = network.Book.Subscribers.Count, Subscribers = page.Select(one => Describe(one, network)) }));

        routes.MapPost("/api/subscribers/{impi}/reauthenticate", context =>
            context.Number("within", DefaultSeconds) is { } seconds and > 0 and <= MaxSeconds
                ? ActAsync(context, network, subscriber => network.Reauthenticate(subscriber, TimeSpan.FromSeconds(seconds)))
                : context.FailAsync(StatusCodes.Status400BadRequest, $"within must be a number of seconds from 1 to {MaxSeconds}"));

        routes.MapPost("/api/subscribers/{impi}/deregister", context => $"{context.Request.Query["event"]}" switch
        {
            "" or "rejected" => ActAsync(context, network, subscriber => network.Deregister(subscriber, ContactEvent.Rejected)),
            "deactivated" => ActAsync(context, network, subscriber => network.Deregister(subscriber, ContactEvent.Deactivated)),
            _ => context.FailAsync(StatusCodes.Status400BadRequest, "event must be rejected or deactivated"),
        });
    }

    private static Task ActAsync(HttpContext context, HomeNetwork network, Func<Subscriber, int> act)
    {
        if (network.Book.FindUser($"{context.Request.RouteValues["impi"]}") is not { } subscriber)
        {
            return context.FailAsync(StatusCodes.Status404NotFound, "no subscriber has that private identity");
        }

        return act(subscriber) is var contacts and > 0
            ? context.Response.WriteAsJsonAsync(new { subscriber.Impi, Contacts = contacts })
            : context.FailAsync(StatusCodes.Status409Conflict, "the subscriber is not registered");
    }

    private static object Describe(Subscriber subscriber, HomeNetwork network) => new
    {
        subscriber.Impi,
        Impus = subscriber.Sets.Select(set => set.Select(identity => identity.Uri)),
        Barred = subscriber.Sets.SelectMany(set => set).Where(identity => identity.IsBarred).Select(identity => identity.Uri),
        Algorithm = subscriber.Vector?.Algorithm.Name,
        subscriber.Vector?.Qop,
        HasUsim = subscriber.Card is not null,
        HasLine = subscriber.Line is not null,
        Contacts = network.ContactsOf(subscriber).Select(contact => new { contact.Uri, Expires = (long)Math.Ceiling(contact.Left.TotalSeconds) }),
    };
}
