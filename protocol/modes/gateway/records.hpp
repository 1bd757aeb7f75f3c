#pragma once

// What clients and gateways say to each other. docs/internals/gateways.md tells what each is for.

#include "protocol/modes/gateway/pass.hpp"

namespace gcs::protocol::gateway {

/// A message as gateways pass it on, without unpacking it.
struct PackedMessage {
    MessageNumber number = 0;
    /// A node that was restored from a backup uses numbers twice, but in another run.
    RunTag run;
    Bytes packed;
    bool is_urgent = false;
    /// The message's first run and number, if it was renumbered after a restore. It keeps the id
    /// that it had, and is not delivered to a member that has had it under the former number.
    std::optional<Origin> former;

    /// The run and number under which the message was first sent.
    Origin identity() const { return former.value_or(Origin{run, number}); }
    /// The same message under another number.
    PackedMessage renumbered(const Origin& origin) const {
        return {origin.number, origin.run, packed, is_urgent, identity()};
    }
    MessageId id(const GroupId& group, const ShortId& author) const;
    /// Takes the place of a refused message, so that nobody waits for its number.
    static PackedMessage blank(MessageNumber number) { return {number, RunTag(), {0, 0}}; }
    bool is_blank() const { return packed == blank(number).packed; }

    auto fields() { return std::tie(number, run, packed, is_urgent, former); }
    bool operator==(const PackedMessage&) const = default;
};

// From a client to its gateway, in the group's stream.

/// The paper's join, move and leave.
struct Attach {
    static constexpr std::uint8_t type = 0x0C;

    enum class Intent : std::uint8_t { join, resume, leave };

    Intent intent = Intent::join;
    Incarnation hop = 0;
    std::string group_name;
    bool follows_moves = false;
    MessageNumber before = 0;
    MessageNumber last = 0;
    Marks marks;
    std::optional<GatewayId> former;
    bool was_restored = false;
    /// The client's profile, only if it has changed since the client greeted the gateway.
    std::optional<Profile> profile;
    /// The client's pass, only if the gateway may not know the client as a member.
    std::optional<Pass> pass;
    /// The latest join that the client has been told of. The client's messages are for that
    /// newcomer too.
    std::optional<JoinNumber> known_joins;
    /// Only in a phone's handover: the latest messages that the phone has been sent of each author.
    std::optional<std::map<ShortId, RunSpans>> had;

    auto fields() {
        return std::tie(intent, hop, group_name, follows_moves, before, last, marks, was_restored,
                        former, profile, pass, known_joins, had);
    }
};

struct Submission {
    static constexpr std::uint8_t type = 0x0D;

    PackedMessage message;
    /// As in Attach. Given until the gateway has answered our attach, which may be lost.
    std::optional<JoinNumber> known_joins;

    auto fields() { return std::tuple_cat(message.fields(), std::tie(known_joins)); }
};

struct Retrieve {
    static constexpr std::uint8_t type = 0x0E;

    /// Whether the client wants to be told of moves from this record on.
    bool follows_moves = false;

    auto fields() { return std::tie(follows_moves); }
};

// From a gateway to a client, in the group's stream. A record with a hop is valid only for the
// attachment with that hop.

/// What the client's view lacks.
struct Briefing {
    static constexpr std::uint8_t type = 0x0F;

    Incarnation hop = 0;
    /// The client's own last message, as far as the gateway knows.
    MessageNumber last = 0;
    std::vector<Entry> entries;
    /// Where to start with the authors for which the client has no position.
    Positions positions;
    /// The gateway knows nothing of these members.
    std::vector<ShortId> unknown;
    std::optional<Pass> pass;
    /// The highest join number among the entries.
    std::optional<JoinNumber> known_joins;

    auto fields() { return std::tie(hop, last, entries, positions, unknown, pass, known_joins); }
};

struct Copy {
    static constexpr std::uint8_t type = 0x10;

    Incarnation hop = 0;
    ShortId author;
    PackedMessage message;

    auto fields() {
        return std::tie(hop, author, message.number, message.run, message.packed, message.former);
    }
};

/// The author's messages up to this one will not come.
struct MessageSkip {
    static constexpr std::uint8_t type = 0x11;

    Incarnation hop = 0;
    ShortId author;
    MessageNumber through = 0;

    auto fields() { return std::tie(hop, author, through); }
};

/// The gateway does not serve the client in this group. From a client, that it is not in the group.
struct Dismissal {
    static constexpr std::uint8_t type = 0x12;

    enum class Reason : std::uint8_t { superseded, left, no_room };

    Reason reason = Reason::superseded;
    /// The client's highest hop that the gateway knows.
    Incarnation hop = 0;
    /// After a leave, the highest known number of the client's messages, if the client has given a
    /// lower one.
    std::optional<MessageNumber> last;

    auto fields() { return std::tie(reason, hop, last); }
};

/// The client has given this number to another message before.
struct Clash {
    static constexpr std::uint8_t type = 0x13;

    MessageNumber number = 0;
    MessageNumber last = 0;
    /// Set between gateways, where the record goes to the gateway of this author.
    std::optional<ShortId> author;
    /// Set if no other message has the number, but the members have given up waiting for it.
    std::optional<bool> is_late;

    auto fields() { return std::tie(number, last, author, is_late); }
};

/// A message from one member's node to another's, in the group's direct stream. Its number counts
/// the author's direct messages.
struct Direct {
    static constexpr std::uint8_t type = 0x14;

    PackedMessage message;

    auto fields() { return std::tie(message.number, message.run, message.packed); }
};

// In the group's stream, between gateways and between a gateway and its clients.

/// The node asks to join, and waits for a member or its gateway to approve.
struct Application {
    static constexpr std::uint8_t type = 0x0A;

    Profile node;

    auto fields() { return std::tie(node); }
};

/// A member approves the node's request to join.
struct Approval {
    static constexpr std::uint8_t type = 0x0B;

    NodeId node;

    auto fields() { return std::tie(node); }
};

// Between gateways, in the group's stream. Want and Gone also pass between a gateway and an author.

struct Relay {
    static constexpr std::uint8_t type = 0x15;

    ShortId author;
    PackedMessage message;
    /// The message's JoinsKnown. A gateway of release 0.1.0 gives neither field.
    std::optional<JoinNumber> known_joins;
    std::optional<bool> is_partial;

    JoinsKnown joins() const { return {known_joins.value_or(0), is_partial || !known_joins}; }

    auto fields() {
        return std::tuple_cat(std::tie(author), message.fields(),
                              std::tie(known_joins, is_partial));
    }
};

struct Want {
    static constexpr std::uint8_t type = 0x16;

    ShortId author;
    MessageNumber first = 0;
    MessageNumber last = 0;
    /// The messages have been asked for before, so asking the author is worth an SMS.
    bool insists = false;

    auto fields() { return std::tie(author, first, last, insists); }
};

/// The author's messages up to this one are too old to be kept.
struct Gone {
    static constexpr std::uint8_t type = 0x17;

    ShortId author;
    MessageNumber through = 0;

    auto fields() { return std::tie(author, through); }
};

// Between gateways, in the control stream.

/// The paper's local event counter.
using Counter = std::uint32_t;
using Counters = std::map<GatewayId, Counter>;

/// Who coordinates a group.
struct Term {
    std::uint32_t number = 0;
    GatewayId coordinator;

    bool beats(const Term& other) const {
        return std::tie(number, other.coordinator) > std::tie(other.number, coordinator);
    }

    auto fields() { return std::tie(number, coordinator); }
    bool operator==(const Term&) const = default;
};

struct Heading {
    std::string group_name;
    /// The sender's counter, and the recipient's as far as the sender's view reflects it.
    Counter own = 0;
    Counter yours = 0;
    std::optional<Term> term;

    auto fields() { return std::tie(group_name, own, yours, term); }
};

/// A join, move, leave or failure.
struct News {
    static constexpr std::uint8_t type = 0x18;

    /// The last three routes are for the news of a gateway that is new to the group.
    enum class Route : std::uint8_t { plain, to_coordinator, from_coordinator, to_all };

    Heading heading;
    Route route = Route::plain;
    Entry entry;
    /// The event counter of the entry's gateway, with this event counted.
    Counter counter = 0;
    /// How often the news has been passed on towards the coordinator.
    unsigned passes = 0;
    /// The entry's gateway lacks the messages beyond these positions.
    std::optional<Positions> positions;
    std::optional<GatewayId> former;

    auto fields() { return std::tie(heading, route, entry, counter, passes, positions, former); }
};

/// A view, or the part of it that the sender has issued.
struct ViewCopy {
    static constexpr std::uint8_t type = 0x19;

    enum class Kind : std::uint8_t {
        local,
        /// A local view that calls an election.
        candidacy,
        whole,
        /// A whole view for a gateway whose arrival the others have been told of.
        admission,
        /// A whole view that asks for the recipient's in return.
        comparison,
    };

    Heading heading;
    Kind kind = Kind::local;
    std::vector<Entry> entries;
    /// The event counters that a whole view reflects.
    Counters counters;
    Positions positions;

    bool is_whole() const { return kind >= Kind::whole; }

    auto fields() { return std::tie(heading, kind, entries, counters, positions); }
};

/// A control record that has only a heading and a kind.
struct Signal {
    static constexpr std::uint8_t type = 0x1A;

    enum class Kind : std::uint8_t { new_term, request, permission, absence };

    Heading heading;
    Kind kind = Kind::new_term;

    auto fields() { return std::tie(heading, kind); }
};

/// The periodic check: digests of the sender's view and of its message positions.
struct Check {
    static constexpr std::uint8_t type = 0x1B;

    Heading heading;
    Digest view;
    Digest progress;

    auto fields() { return std::tie(heading, view, progress); }
};

/// A phone of the sender's has asked to be served by the recipient.
struct Referral {
    static constexpr std::uint8_t type = 0x1C;

    Phone phone;

    auto fields() { return std::tie(phone); }
};

/// The phone has confirmed its move to the gateway `to`.
struct Claim {
    static constexpr std::uint8_t type = 0x1D;

    PhoneNumber number;
    GatewayId to;

    auto fields() { return std::tie(number, to); }
};

/// Hands a phone to its new gateway, with the attach that a node would send for each of the phone's
/// groups.
struct Handover {
    static constexpr std::uint8_t type = 0x1E;

    Phone phone;
    std::vector<Attach> groups;

    auto fields() { return std::tie(phone, groups); }
};

/// A text that the phone has sent to its former gateway.
struct ForwardedText {
    static constexpr std::uint8_t type = 0x1F;

    PhoneNumber number;
    std::string text;
    std::string stamp;

    auto fields() { return std::tie(number, text, stamp); }
};

using Record = std::variant<Attach, Submission, Retrieve, Briefing, Copy, MessageSkip, Dismissal,
                            Clash, Direct, Relay, Want, Gone, News, ViewCopy, Signal, Check,
                            Referral, Claim, Handover, ForwardedText, Application, Approval>;

inline bool is_gateway_record(ByteView bytes) {
    return !bytes.empty() && bytes.front() >= Application::type &&
           bytes.front() <= ForwardedText::type;
}

/// Whether the record may travel in that stream. Each type of record has one kind of stream.
bool belongs_in(const GroupId& stream, const Record& record);

Bytes write_record(const Record& record);
/// Returns nothing for a record that is malformed or out of bounds.
std::optional<Record> read_record(ByteView bytes);

} // namespace gcs::protocol::gateway
