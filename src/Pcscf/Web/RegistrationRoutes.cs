using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;
using Pcscf.Telemetry;

namespace Pcscf.Web;

/// <summary><c>/api/registrations</c>: the check table as JSON, a page at a time.</summary>
internal static class RegistrationRoutes
{
    public static void MapRegistrations(this IEndpointRouteBuilder routes, AddressCheckTable table)
    {
        routes.MapGet("/api/registrations", context =>
        {
            var search = context.Request.Query["search"].ToString().Trim();
            var entries = table.Entries.Where(entry => search == ""
                || TextsOf(entry).Any(text => text.Contains(search, StringComparison.OrdinalIgnoreCase))).ToList();
            var sorted = entries.OrderBy(entry => entry.Impi.Text, StringComparer.Ordinal).ThenBy(entry => entry.Name.High);
            return context.WritePageAsync(sorted, page => new { Total = entries.Count, Registrations = page.Select(Describe) });
        });

        routes.MapDelete("/api/registrations/{id}", context =>
        {
            if (Fingerprint.Parse($"{context.Request.RouteValues["id"]}") is not { } name
                || table.FindNamed(name) is not { IsRegistered: true } entry)
            {
                return context.FailAsync(StatusCodes.Status404NotFound, "no entry has that id");
            }

            table.End(entry.Name, Reason.Removed);
            context.Response.StatusCode = StatusCodes.Status204NoContent;
            var stored = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return table.Journal?.TryHold(stored.SetResult) == true ? stored.Task : Task.CompletedTask;
        });
    }

    private static IEnumerable<string> TextsOf(Entry entry) => entry.Bindings
        .SelectMany(binding => binding.Impus.Select(impu => impu.ToString()).Append(binding.UserAgent ?? ""))
        .Prepend(entry.Impi.Text).Append($"{entry.Flow}");

    private static object Describe(Entry entry) => new
    {
        Id = $"{entry.Name}",
        Impi = entry.Impi.Text,
        Kind = entry.IsForFlow ? "flow" : "address",
        Address = entry.Address.ToString(),
        entry.Flow.Remote.Port,
        Transport = entry.Flow.Transport.Name(),
        Ipsec = entry.Protection?.Newest.Suite.ToString(),
        entry.SentBy,
        BehindNat = entry.IsBehindNat,
        Elsewhere = entry.IsElsewhere,
        Bindings = entry.Bindings.Select(binding => new
        {
            To = SafeText.WithoutPassword(binding.AddressOfRecord),
            Impus = binding.Impus.Select(impu => impu.ToString()),
            DisplayName = binding.Impus.Select(impu => impu.DisplayName.Unquoted()).FirstOrDefault(name => name != ""),
            Contact = SafeText.WithoutPassword(Syntax.AsString(binding.Contact.Uri)),
            Instance = binding.Contact.Instance is [] ? null : Syntax.AsString(binding.Contact.Instance),
            RegId = binding.Contact.RegId == 0 ? (long?)null : binding.Contact.RegId,
            ServiceRoute = Syntax.AsString(binding.ServiceRoute.Value),
            binding.UserAgent,
            Expires = binding.Expires.UtcDateTime,
        }),
    };
}
