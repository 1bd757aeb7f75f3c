// The records of gateways and their clients, in words.

#include "common/overloaded.hpp"
#include "protocol/modes/gateway/records.hpp"
#include "sim/virtual_time/narrator.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using namespace protocol::gateway;
using Phrase = std::string;

Phrase quoted(const PackedMessage& message) {
    return message.is_blank() ? "blank" : quote(protocol::unpack_content(message.packed).value());
}

Phrase word_at(auto index, std::initializer_list<const char*> words) {
    return std::data(words)[static_cast<std::size_t>(index)];
}

Phrase describe_entry(const Entry& entry) {
    return fmt::format("{}@{} {}{}", entry.name, entry.gateway_name, entry.hop,
                       word_at(entry.status, {"", " down", " left"}));
}

Phrase describe_entries(const std::vector<Entry>& entries) {
    std::multiset<std::string> phrases;
    std::ranges::transform(entries, std::inserter(phrases, phrases.end()), describe_entry);
    return fmt::format("({})", fmt::join(phrases, ", "));
}

} // namespace

std::string describe_gateway_record(World& world, ByteView bytes) {
    return std::visit(
        Overloaded{
            [](const Attach& any) {
                return fmt::format("{} with hop {}",
                                   word_at(any.intent, {"join", "move here", "leave"}), any.hop);
            },
            [](const Submission& any) { return "message " + quoted(any.message); },
            [](const Application& any) { return any.node.name + " asks to join"; },
            [](const Approval&) -> Phrase { return "approval"; },
            [](const Retrieve&) -> Phrase { return "retrieve"; },
            [](const Briefing& any) { return "briefing " + describe_entries(any.entries); },
            [&world](const Copy& any) {
                return fmt::format("{}'s message {}", name_of(world, any.author),
                                   quoted(any.message));
            },
            [&world](const MessageSkip& any) {
                return fmt::format("skip {}'s up to {}", name_of(world, any.author), any.through);
            },
            [](const Dismissal& any) {
                return fmt::format("{} at hop {}",
                                   word_at(any.reason, {"not served", "left", "no room"}), any.hop);
            },
            [](const Clash& any) { return fmt::format("number {} is taken", any.number); },
            [](const Direct& any) { return "direct message " + quoted(any.message); },
            [&world](const Relay& any) {
                return fmt::format("relay {}'s {}", name_of(world, any.author),
                                   quoted(any.message));
            },
            [&world](const Want& any) {
                return fmt::format("want {}'s {} to {}", name_of(world, any.author), any.first,
                                   any.last);
            },
            [&world](const Gone& any) {
                return fmt::format("{}'s up to {} are gone", name_of(world, any.author),
                                   any.through);
            },
            [](const News& any) {
                return word_at(any.route, {"news", "news for the coordinator",
                                           "news from the coordinator", "news for all"}) +
                       ": " + describe_entry(any.entry);
            },
            [](const ViewCopy& any) {
                return word_at(any.kind, {"local view ", "candidacy ", "view ", "admission ",
                                          "view to compare "}) +
                       describe_entries(any.entries);
            },
            [](const Signal& any) {
                return word_at(any.kind, {"new coordinator", "request for the local view",
                                          "permission to leave", "no members here"});
            },
            [](const Check&) -> Phrase { return "check"; },
            [](const Referral& any) { return "refer " + any.phone.name; },
            [](const Claim& any) { return "claim " + any.number.text(); },
            [](const Handover& any) { return "hand over " + any.phone.name; },
            [](const ForwardedText& any) { return "text from " + any.number.text(); }},
        read_record(bytes).value());
}

} // namespace gcs::sim
