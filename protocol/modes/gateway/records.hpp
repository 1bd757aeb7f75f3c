#pragma once

// What clients and gateways say to each other. docs/internals/gateways.md tells what each is for.

#include "protocol/modes/gateway/pass.hpp"

namespace gcs::protocol::gateway {

/// A message as it is passed on, unread.
struct PackedMessage {
    MessageNumber number = 0;
    /// A node that was restored from a backup uses numbers twice, but in another run.
    RunTag run;
    Bytes packed;
    bool is_urgent = false;
    /// Set if it has got another number after a restore. It keeps the id that it had, and is not
    /// delivered where it has been under that.
    std::optional<Origin> former;

    /// What it was first sent as.
    Origin identity() const { return former.value_or(Origin{run, number}); }
    /// The same message under another number.
    PackedMessage renumbered(const Origin& origin) const {
        return {origin.number, origin.run, packed, is_urgent, identity()};
    }
    MessageId id(const GroupId& group, const ShortId& author) const;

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
    /// Only if it has changed since the client greeted the gateway.
    std::optional<Profile> profile;
    /// Only if the gateway may not know the client as a member.
    std::optional<Pass> pass;
    /// The latest join that it has been told of. What it writes is for that member too.
    std::optional<JoinNumber> known_joins;
    /// Only in a phone's handover: the latest that it has been sent of each author.
    std::optional<std::map<ShortId, RunSpans>> had;

    auto fields() {
        return std::tie(intent, hop, group_name, follows_moves, before, last, marks, was_restored,
                        former, profile, pass, known_joins, had);
    }
};

struct Submission {
    static constexpr std::uint8_t type = 0x0D;

    PackedMessage message;
    /// Given until the gateway has answered our attach, which says the same and may be lost.
    std::optional<JoinNumber> known_joins;

    auto fields() { return std::tuple_cat(message.fields(), std::tie(known_joins)); }
};

struct Retrieve {
    static constexpr std::uint8_t type = 0x0E;

    /// From now on.
    bool follows_moves = false;

    auto fields() { return std::tie(follows_moves); }
};

// From a gateway to a client, in the group's stream. Those with a hop are for that attachment
// alone.

/// What the client's view lacks.
struct Briefing {
    static constexpr std::uint8_t type = 0x0F;

    Incarnation hop = 0;
    /// The client's own last message, as far as the gateway knows.
    MessageNumber last = 0;
    std::vector<Entry> entries;
    /// Where to start with the authors that it has no position for.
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
    /// The highest of the client's that the gateway knows.
    Incarnation hop = 0;
    /// After a leave, the highest number of its messages that is known, if the client has given
    /// less.
    std::optional<MessageNumber> last;

    auto fields() { return std::tie(reason, hop, last); }
};

/// The client has given this number to another message before.
struct Clash {
    static constexpr std::uint8_t type = 0x13;

    MessageNumber number = 0;
    MessageNumber last = 0;
    /// Set between gateways, where it goes to the author's.
    std::optional<ShortId> author;
    /// Set if no other message has the number, but the members have given up waiting for it.
    std::optional<bool> is_late;

    auto fields() { return std::tie(number, last, author, is_late); }
};

/// From one member's node to another's, in the group's direct stream. Its number counts the
/// author's direct messages.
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

/// A member approves.
struct Approval {
    static constexpr std::uint8_t type = 0x0B;

    NodeId node;

    auto fields() { return std::tie(node); }
};

// Between gateways, in the group's stream. The last two also pass between a gateway and an author.

struct Relay {
    static constexpr std::uint8_t type = 0x15;

    ShortId author;
    PackedMessage message;
    /// A gateway of 0.1.0 gives neither.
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
    /// It has been asked before, so it is worth an SMS to the author.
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

    /// The last three are for that of a gateway which is new to the group.
    enum class Route : std::uint8_t { plain, to_coordinator, from_coordinator, to_all };

    Heading heading;
    Route route = Route::plain;
    Entry entry;
    /// That of the entry's gateway, with this event counted.
    Counter counter = 0;
    /// How often it has been passed on towards the coordinator.
    unsigned passes = 0;
    /// That gateway lacks the messages beyond these.
    std::optional<Positions> positions;
    std::optional<GatewayId> former;

    auto fields() { return std::tie(heading, route, entry, counter, passes, positions, former); }
};

/// A view, or the part of it that the sender has issued.
struct ViewCopy {
    static constexpr std::uint8_t type = 0x19;

    enum class Kind : std::uint8_t {
        local,
        /// A local one that calls an election.
        candidacy,
        whole,
        /// A whole one for a gateway whose arrival the others have been told of.
        admission,
        /// A whole one that asks for the recipient's.
        comparison,
    };

    Heading heading;
    Kind kind = Kind::local;
    std::vector<Entry> entries;
    /// Those that a whole one reflects.
    Counters counters;
    Positions positions;

    bool is_whole() const { return kind >= Kind::whole; }

    auto fields() { return std::tie(heading, kind, entries, counters, positions); }
};

/// Little more than its heading.
struct Signal {
    static constexpr std::uint8_t type = 0x1A;

    enum class Kind : std::uint8_t { new_term, request, permission, absence };

    Heading heading;
    Kind kind = Kind::new_term;

    auto fields() { return std::tie(heading, kind); }
};

/// The periodic update, by digests.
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

/// The phone has confirmed its move to that gateway.
struct Claim {
    static constexpr std::uint8_t type = 0x1D;

    PhoneNumber number;
    GatewayId to;

    auto fields() { return std::tie(number, to); }
};

/// What the phone would say if it were a node, for each of its groups.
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

/// Each type of record has one kind of stream.
bool belongs_in(const GroupId& stream, const Record& record);

Bytes write_record(const Record& record);
/// Nothing for one that is malformed or absurd.
std::optional<Record> read_record(ByteView bytes);

} // namespace gcs::protocol::gateway
