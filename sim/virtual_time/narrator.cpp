#include "sim/virtual_time/narrator.hpp"

#include "common/overloaded.hpp"
#include "protocol/modes/gateway/records.hpp"
#include "protocol/modes/strict/records.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using namespace protocol;

const char* word_for(Status status) {
    return std::array{"up", "down", "left", "removed"}.at(static_cast<std::size_t>(status));
}

std::string describe_change(const ViewChange& change) {
    auto entries = collect(change.entries, [](const Entry& entry) {
        return fmt::format("{} {}{}", entry.guest ? entry.guest->phone.name : entry.node.name,
                           entry.away_for ? "away" : word_for(entry.status),
                           entry.stand_ins ? " with a stand-in" : "");
    });
    for (const GrantList& list : change.grants.value_or(std::vector<GrantList>())) {
        entries.emplace_back(list.terms ? "all grants" : "a grant");
    }
    return fmt::format("{}: {}", change.cause == ViewChange::Cause::repair ? "repair" : "view",
                       fmt::join(entries, ", "));
}

std::string describe_view(const ViewEvent& event) {
    if (!event.agreement) {
        return "sees " + describe_members(event.members);
    }
    return fmt::format("installs view {}: {}, led by {}", event.agreement->number,
                       describe_members(event.members), event.agreement->coordinator.name());
}

std::string describe_nearby(const NearbyEvent& event) {
    constexpr std::array verbs{"starts in", "merges into", "splits into", "falls back to"};
    return fmt::format("{} view {}: {}{}", verbs.at(static_cast<std::size_t>(event.cause)),
                       event.view.number, describe_members(event.members),
                       event.unflushed.empty()
                           ? ""
                           : "; it may lack messages of " + describe_members(event.unflushed));
}

} // namespace

std::vector<std::string> Narrator::contents(const Parcel& parcel) {
    if (is_kind(parcel.packet, PacketKind::answer)) {
        const auto contact = open_contact(parcel.packet, world_.sites()[parcel.to].identity());
        return {contact && std::get<Answer>(*contact).group == gateway::control_stream ? "greeting"
                                                                                       : "answer"};
    }
    if (!is_kind(parcel.packet, PacketKind::envelope)) {
        const auto kind =
            static_cast<std::size_t>(parcel.packet.front() - octet(PacketKind::invitation));
        return {std::array{"invitation", "request to join", "self-test"}.at(kind)};
    }
    const Identity& sender = world_.sites()[parcel.from].identity();
    const Identity& recipient = world_.sites()[parcel.to].identity();
    const auto [key, fresh] = keys_.try_emplace({sender.id(), recipient.id()});
    if (fresh) {
        key->second = sender.agree(recipient.key()).value().sending;
    }
    const auto envelope = open_envelope(parcel.packet, key->second);
    if (!envelope) {
        return {"envelope for an earlier key"};
    }
    std::vector<Frame> frames = decode_frames(envelope->frames).value();
    // Echoes are left out, since nearly every answer has one in its spare room.
    std::erase_if(frames, [](const Frame& frame) { return std::holds_alternative<Echo>(frame); });
    return collect(frames, [this](const Frame& frame) { return describe(frame); });
}

std::string Narrator::describe_record(ByteView bytes) const {
    if (gateway::is_gateway_record(bytes)) {
        return describe_gateway_record(world_, bytes);
    }
    return strict::is_strict_record(bytes) ? describe_strict_record(world_, bytes)
                                           : describe(decode_record(bytes).value());
}

std::string Narrator::describe(const Frame& frame) const {
    using Phrase = std::string;
    return std::visit(
        Overloaded{
            [this](const Piece& piece) -> Phrase {
                if (piece.first && piece.last) {
                    return describe_record(piece.bytes);
                }
                if (!piece.first) {
                    return piece.last ? "its end" : "more of it";
                }
                return piece.bytes.front() == Welcome::type ? "start of a welcome"
                                                            : "start of a long record";
            },
            [](const Acknowledgement& any) -> Phrase {
                return any.wants_repair ? "status" : "ack";
            },
            [](const Skip&) -> Phrase { return "skip"; },
            [](const Challenge&) -> Phrase { return "challenge"; },
            [](const Poll&) -> Phrase { return "poll"; },
            [](const Echo&) -> Phrase { return "echo"; },
            [](const ReturnAddress&) -> Phrase { return "return address"; },
            [this](const Bulletin& any) {
                return "ahead of its turn, " + describe(decode_record(any.record).value());
            },
            [](const Heartbeat& any) -> Phrase { return any.is_probe ? "probe" : "heartbeat"; },
            [](const StopHeartbeats&) -> Phrase { return "stop heartbeats"; },
            [](const Notice& notice) {
                return fmt::format("you are {}",
                                   notice.dropped ? "dropped" : word_for(notice.version.status));
            }},
        frame);
}

std::string Narrator::describe(const Record& record) const {
    return std::visit(
        Overloaded{[](const Message& message) { return "message " + quote(message.content); },
                   [](const ViewChange& change) { return describe_change(change); },
                   [](const Welcome&) { return std::string("welcome"); },
                   [](const Summary&) { return std::string("summary"); },
                   [](const Renumbering&) { return std::string("new number"); },
                   [](const UrgentNext&) { return std::string("urgent"); },
                   [this](const Ask& ask) {
                       return fmt::format("ask for {}'s from {}", name_of(world_, ask.author),
                                          ask.first);
                   },
                   [this](const Relay& relay) {
                       return fmt::format("{}'s message {}", name_of(world_, relay.author),
                                          quote(relay.message.content));
                   },
                   [](const PrivateMessage& message) {
                       return "private message " + quote(unpack_content(message.packed).value());
                   },
                   [](const ReleaseNote&) { return std::string("its release"); },
                   [](const Done&) { return std::string("done"); }},
        record);
}

std::string name_of(World& world, const ShortId& member) {
    for (const Site& site : world.sites()) {
        if (short_id(own_member(site.id())) == member) {
            return site.name();
        }
        for (const Phone& phone : world.phones()) {
            if (short_id(guest_id(site.id(), phone.number)) == member ||
                short_id(gateway::phone_id(phone.number)) == member) {
                return phone.name;
            }
        }
    }
    return "a former node";
}

std::string quote(const Content& content) {
    constexpr std::size_t longest = 32;
    if (content.kind == Content::Kind::data || content.bytes.size() > longest) {
        return fmt::format("of {} bytes", content.bytes.size());
    }
    return fmt::format("\"{}\"", printable(to_string(content.bytes)));
}

std::string describe_members(const std::vector<MemberInfo>& members) {
    std::multiset<std::string> words;
    for (const MemberInfo& member : members) {
        const char* flag =
            std::array{":joined", "", ":down", ":left"}.at(static_cast<std::size_t>(member.flag));
        words.insert(member.name() + (member.kept_name ? '@' + member.node.name : "") +
                     (member.role ? fmt::format("({})", name_of(*member.role)) : "") +
                     (member.away_for ? ":away" : flag));
    }
    return fmt::format("{}", fmt::join(words, " "));
}

std::string describe_members(const std::vector<Member>& members) {
    std::multiset<std::string> names;
    for (const Member& member : members) {
        names.insert(member.name());
    }
    return fmt::format("{}", fmt::join(names, " "));
}

std::string describe(const Event& event) {
    using Phrase = std::string;
    return std::visit(
        Overloaded{
            [](const MessageEvent& any) {
                return fmt::format(
                    "gets {}'s {}message {}{}{}", any.from.name(),
                    any.is_private() ? "private " : "", quote(any.content),
                    any.relayed_by ? " through " + any.relayed_by->name : "",
                    any.nearby_view ? fmt::format(" in view {}", any.nearby_view->number) : "");
            },
            [](const GapEvent& any) {
                return fmt::format("gives up on {} of {}'s messages", any.count, any.from.name());
            },
            [](const CarriedEvent& any) {
                return fmt::format("catches up on {}'s message {}", any.message.from.name(),
                                   quote(any.message.content));
            },
            [](const ViewEvent& any) { return describe_view(any); },
            [](const NearbyEvent& any) { return describe_nearby(any); },
            [](const BlockedEvent& any) -> Phrase {
                constexpr std::array reasons{"it has no majority", "it is disconnected",
                                             "it is out of the view", "it was restored"};
                return any.obstacle
                           ? fmt::format("is blocked: {}",
                                         reasons.at(static_cast<std::size_t>(*any.obstacle)))
                           : "is no longer blocked";
            },
            [](const MoveEvent& any) {
                constexpr std::array phrases{"stops its member", "has handed its member on",
                                             "keeps its member: ", "takes the member in"};
                return phrases.at(static_cast<std::size_t>(any.stage)) + any.reason +
                       (any.state ? ", with its state " + quote({Content::Kind::text, *any.state})
                                  : "");
            },
            [](const MovedEvent& any) {
                return fmt::format("sees {} move from {} to {}", any.member.name(), any.from,
                                   any.to);
            },
            [](const GatewayEvent& any) {
                return fmt::format("finds {} {}", any.gateway.name,
                                   any.is_silent ? "silent" : "back");
            },
            [](const SwitchEvent& any) { return "is now served by " + any.server; },
            [](const RequestEvent& any) {
                return fmt::format("is asked {} by {}", quote(any.content), any.from.name);
            },
            [](const ReplyEvent& any) { return "gets the reply " + quote(any.content); },
            [](const DiffusionEvent& any) { return "gets the diffusion " + quote(any.content); },
            [](const OverflowEvent& any) {
                return fmt::format("has missed {} diffusions", any.count);
            },
            [](const ClusterEvent& any) {
                return any.obstacle ? "stops serving: " + *any.obstacle : "serves";
            },
            [](const InvitationEvent& any) {
                return (any.is_move ? "is offered the member of " : "is invited by ") +
                       any.from.name;
            },
            [](const InvitationFailedEvent& any) { return "fails an invitation: " + any.reason; },
            [](const JoinRequestEvent& any) { return "is asked by " + any.from.name; },
            [](const JoinExpiredEvent&) -> Phrase { return "gives up joining"; },
            [](const KeyChangedEvent& any) { return "finds a new key for " + any.from.name; },
            [](const ConnectionEvent& any) -> Phrase {
                return any.connected ? "is connected" : "is disconnected";
            },
            [](const LinkEvent& any) {
                return (any.link == Link::ip ? "has a path to " : "has no path to ") +
                       any.peer.name;
            },
            [](const DroppedEvent&) -> Phrase { return "was away too long"; },
            [](const DeliveryEvent& any) -> Phrase {
                constexpr std::array phrases{
                    "", "", "", "", "fails a delivery", "doubts a delivery"};
                return phrases.at(static_cast<std::size_t>(any.state));
            },
            [](const UnopenedEvent&) -> Phrase { return ""; }},
        event);
}

std::string describe(Time time) {
    const auto days = std::chrono::floor<std::chrono::days>(time.time_since_epoch());
    const std::chrono::hh_mm_ss clock(time.time_since_epoch() - days);
    return fmt::format("{}{:02}:{:02}:{:02}",
                       days.count() > 0 ? fmt::format("{}d ", days.count()) : "",
                       clock.hours().count(), clock.minutes().count(), clock.seconds().count());
}

} // namespace gcs::sim
