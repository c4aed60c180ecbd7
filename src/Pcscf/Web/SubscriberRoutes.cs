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

    /// <summary>For an HSS alone.</summary>
    public static void MapSubscribers(this IEndpointRouteBuilder routes, HomeServer hss) =>
        routes.MapList(() => hss.Book.Subscribers, network: null, hss);

    /// <summary>For an S-CSCF. Without an HSS of its own, it knows only those who are registered.</summary>
    public static void MapSubscribers(this IEndpointRouteBuilder routes, HomeNetwork network, HomeServer? hss)
    {
        routes.MapList(() => hss?.Book.Subscribers ?? network.Registered, network, hss);

        routes.MapPost("/api/subscribers/{impi}/reauthenticate", context =>
            context.Number("within", DefaultSeconds) is { } seconds and > 0 and <= MaxSeconds
                ? ActAsync(context, impi => network.Reauthenticate(impi, TimeSpan.FromSeconds(seconds)))
                : context.FailAsync(StatusCodes.Status400BadRequest, $"within must be a number of seconds from 1 to {MaxSeconds}"));

        routes.MapPost("/api/subscribers/{impi}/deregister", context => $"{context.Request.Query["event"]}" switch
        {
            "" or "rejected" => ActAsync(context, impi => network.Deregister(impi, ContactEvent.Rejected)),
            "deactivated" => ActAsync(context, impi => network.Deregister(impi, ContactEvent.Deactivated)),
            _ => context.FailAsync(StatusCodes.Status400BadRequest, "event must be rejected or deactivated"),
        });

        Task ActAsync(HttpContext context, Func<string, int> act)
        {
            var impi = Spellings.Qualify($"{context.Request.RouteValues["impi"]}", network.Domain);
            return hss is not null && hss.Book.FindUser(impi) is null
                ? context.FailAsync(StatusCodes.Status404NotFound, "no subscriber has that private identity")
                : act(impi) is var contacts and > 0
                ? context.Response.WriteAsJsonAsync(new { Impi = impi, Contacts = contacts })
                : context.FailAsync(StatusCodes.Status409Conflict, "the subscriber is not registered");
        }
    }

    private static void MapList(
        this IEndpointRouteBuilder routes, Func<IReadOnlyCollection<Subscriber>> list, HomeNetwork? network, HomeServer? hss) =>
        routes.MapGet("/api/subscribers", context =>
        {
            var all = list();
            return context.WritePageAsync(all, page => new { Total = all.Count, Subscribers = page.Select(one => Describe(one, network, hss)) });
        });

    private static object Describe(Subscriber subscriber, HomeNetwork? network, HomeServer? hss)
    {
        var state = hss?.StateOf(subscriber);
        return new
        {
            subscriber.Impi,
            Impus = subscriber.Sets.Select(set => set.Select(identity => identity.Uri)),
            Barred = subscriber.Sets.SelectMany(set => set).Where(identity => identity.IsBarred).Select(identity => identity.Uri),
            Algorithm = subscriber.Password?.Algorithm.Name,
            subscriber.Password?.Qop,
            HasUsim = hss is null ? default(bool?) : subscriber.Card is not null,
            HasLine = hss is null ? default(bool?) : subscriber.Line is not null,
            Scscf = state?.Server,
            Flags = state?.Flags.Select(flag => flag?.ToString().ToLowerInvariant() ?? "not-registered"),
            Contacts = network?.ContactsOf(subscriber.Impi)
                .Select(contact => new { contact.Uri, Expires = (long)Math.Ceiling(contact.Left.TotalSeconds) }),
        };
    }
}
