using System.Collections.Concurrent;
using System.Reflection;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Storage;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transactions;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Histories;

/// <summary>Walks all that an edge can reach, as the collector would, so that no counter of its own is taken on trust.</summary>
internal static class Leftovers
{
    private static readonly ConcurrentDictionary<Type, FieldInfo[]> Fields = new();

    /// <summary>The kinds of the things that belong to a message, a transaction, a subscription or a registration.</summary>
    public static IEnumerable<string> In(object root)
    {
        var (seen, waiting) = (new HashSet<object>(ReferenceEqualityComparer.Instance), new Stack<object>([root]));
        while (waiting.TryPop(out var next))
        {
            if (next is SipMessage or Flow or Entry or Binding or Row or NativePage
                || next is Alarm and not (CompletedServers { Count: 0 } or CompletedClients { Count: 0 }))
            {
                yield return next.GetType().Name;
            }
            else if (IsInside(next) && seen.Add(next))
            {
                foreach (var part in PartsOf(next))
                {
                    waiting.Push(part);
                }
            }
        }
    }

    // The clock leads to the whole simulation.
    private static bool IsInside(object thing) =>
        thing is not (string or TimeProvider or ITimer or MemberInfo) && thing.GetType() is { IsPrimitive: false } type
        && type.Assembly != typeof(Leftovers).Assembly;

    private static IEnumerable<object> PartsOf(object thing) => thing switch
    {
        object[] items => items.Where(item => item is not null),
        Array items => FieldsOf(items.GetType().GetElementType()) is [] ? [] : items.OfType<object>(),
        _ => FieldsOf(thing.GetType()).Select(field => field.GetValue(thing)).OfType<object>(),
    };

    private static FieldInfo[] FieldsOf(Type? type) => type is null or { IsPrimitive: true } ? [] : Fields.GetOrAdd(type, _ =>
    [
        .. type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly)
            .Where(field => field.FieldType is { IsPrimitive: false, IsPointer: false, IsEnum: false }),
        .. FieldsOf(type.BaseType),
    ]);
}
