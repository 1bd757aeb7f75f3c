#pragma once

// What a group's stream carries. Each record states its sender's incarnation, so that a record
// which has overtaken the news of a join can wait for that news.

#include "protocol/base/codec.hpp"
#include "protocol/base/events.hpp"
#include "protocol/base/run_spans.hpp"
#include "protocol/wire/grants.hpp"
#include "protocol/wire/view.hpp"

#include <variant>

namespace gcs::protocol {

struct Message {
    Incarnation incarnation = 0;
    /// The author's run. A node that was restored from a backup uses numbers twice, but in another
    /// run.
    RunTag run;
    MessageNumber number = 0;
    Content content;
    /// The message's first origin, if it has got another number after a restore. The message keeps
    /// its id, and is not delivered again where it has come under that origin. The field travels in
    /// a Renumbering.
    std::optional<Origin> former;
    /// The flag travels in an UrgentNext, and only from the message's author.
    bool is_urgent = false;

    Origin origin() const { return {run, number}; }
};

/// Goes before a message that has a `former` origin, for which the message's own record has no
/// room.
struct Renumbering {
    static constexpr std::uint8_t type = 0x02;

    Incarnation incarnation = 0;
    ShortId author;
    Origin present;
    Origin former;

    auto fields() { return std::tie(incarnation, author, present, former); }
};

/// Goes before an urgent message, which is delivered even if its author's earlier ones are missing.
struct UrgentNext {
    static constexpr std::uint8_t type = 0x01;

    Incarnation incarnation = 0;
    MessageNumber number = 0;

    auto fields() { return std::tie(incarnation, number); }
};

struct ViewChange {
    static constexpr std::uint8_t type = 0x03;

    enum class Cause : std::uint8_t {
        announcement,
        /// The sender has just welcomed the members in `entries`, into exactly the view of
        /// `digest`.
        admission,
        /// The recipient has shown that it lacks the entries.
        repair,
    };

    Incarnation incarnation = 0;
    /// The digest of the sender's view, with `entries` in it.
    Digest digest;
    Cause cause = Cause::announcement;
    std::vector<Entry> entries;
    /// Those of the live nodes in `entries` that may run 0.1.0. Nothing if there are none.
    std::optional<std::set<ShortId>> old_nodes;
    std::optional<std::vector<GrantList>> grants;

    auto fields() { return std::tie(incarnation, digest, cause, entries, old_nodes, grants); }
};

using Positions = std::map<ShortId, MessageNumber>;

/// The keys at the two ends of a channel, which a record need not spell out.
struct Ends {
    PublicKey sender;
    PublicKey recipient;
};

/// All that a new member needs to know.
struct Welcome {
    static constexpr std::uint8_t type = 0x04;

    Incarnation incarnation = 0;
    std::string group_name;
    Duration heartbeat{};
    /// The sponsor was alone until now, so everybody has just been heard from.
    bool founding = false;
    Mode mode = Mode::open;
    std::vector<Entry> settled;
    /// The entries of the members that still show as joined or left.
    std::vector<Entry> flagged;
    std::vector<Entry> dropped;
    /// For each author, the last message that is from before the newcomer's time.
    Positions positions;
    Ends ends;
    /// The live nodes that may run 0.1.0.
    std::set<ShortId> old_nodes;
    /// All lists that count, with the complete one first. Empty in a group without roles.
    std::vector<GrantList> grants;

    std::vector<Entry> entries() const;
};

/// The details behind a heartbeat's digests, sent when those have differed for a while.
struct Summary {
    static constexpr std::uint8_t type = 0x05;

    struct Row : Version {
        MessageNumber position = 0;

        /// The version of a member that left before our time, of which we know only the position.
        static constexpr Version forgotten{.status = Status::left};

        auto fields() { return std::tie(status, readmissions, incarnation, position); }
    };

    Incarnation incarnation = 0;
    bool is_reply = false;
    /// A row for each live member, and for each member that has left and has sent anything. A
    /// sender that has been restored from a backup leaves out its own row, which makes a node of
    /// any release reply.
    std::map<ShortId, Row> rows;
    /// In the reply to a restored node: which messages the sender has had of the members at that
    /// node.
    std::optional<std::map<ShortId, RunSpans>> had;
    std::optional<GrantSummary> grants;

    auto fields() { return std::tie(incarnation, is_reply, rows, had, grants); }
};

/// Asks for a member's messages from `first` on. Relays answer it, and then a Done.
struct Ask {
    static constexpr std::uint8_t type = 0x06;

    Incarnation incarnation = 0;
    ShortId author;
    MessageNumber first = 0;
    /// The run of the message before `first`.
    std::optional<RunTag> after;

    auto fields() { return std::tie(incarnation, author, first, after); }
};

/// A message that is not from the sender's own member: one that the sender has received, or one
/// that a guest of the sender has written.
struct Relay {
    static constexpr std::uint8_t type = 0x07;

    Incarnation incarnation = 0;
    ShortId author;
    Message message;
};

struct Done {
    static constexpr std::uint8_t type = 0x08;

    Incarnation incarnation = 0;
    ShortId author;
    /// All the messages that the sender has, up to this number, were relayed.
    MessageNumber through = 0;
    bool has_more = false;
    /// Messages up to this number that were not relayed are not to be had anywhere.
    MessageNumber gone = 0;

    auto fields() { return std::tie(incarnation, author, through, has_more, gone); }
};

/// A message for some members only, all located at the recipient. It has no number, so the other
/// members miss nothing.
struct PrivateMessage {
    static constexpr std::uint8_t type = 0x7F;
    using Tag = Fixed<struct PrivateMessageTag, 6>;

    Incarnation incarnation = 0;
    /// Drawn by chance, since a count would tell how much the author writes to others.
    Tag tag;
    /// The content, as pack_content() gives it.
    Bytes packed;
    /// The start of the id of the sender's previous private message, if that is unconfirmed.
    std::optional<Digest> after;
    /// Nothing stands for the sender's own member in `author`, and for the recipient's in `to`.
    std::optional<ShortId> author;
    std::optional<std::set<ShortId>> to;
    std::optional<bool> is_urgent;

    /// The id is the same at every recipient.
    MessageId id(const GroupId& group, const NodeId& sender) const;

    auto fields() { return std::tie(incarnation, tag, packed, after, author, to, is_urgent); }
};

/// Tells which release the sender runs. Unless it is a reply, it asks for the same.
struct ReleaseNote {
    static constexpr std::uint8_t type = 0x7E;

    Incarnation incarnation = 0;
    Release release = this_release;
    bool is_reply = false;

    auto fields() { return std::tie(incarnation, release, is_reply); }
};

using Record = std::variant<Message, ViewChange, Welcome, Summary, Ask, Relay, Done, Renumbering,
                            UrgentNext, PrivateMessage, ReleaseNote>;

/// Returns one byte for the content's kind and the model that has packed it, and then the content.
Bytes pack_content(const Content& content);
/// Nothing if we cannot unpack the bytes, or if they are not the sound content of a message.
std::optional<Content> unpack_content(ByteView packed);

Bytes encode_record(const Record& record);
/// The records that carry a message, in their order. `incarnation` is the sender's.
std::vector<Bytes> encode_message_of(const ShortId& author, const Message& message,
                                     Incarnation incarnation, bool is_relayed);
/// Nothing for a record that is malformed, over a limit, or of a type that we do not know.
std::optional<Record> decode_record(ByteView bytes, const Ends& ends = {});

} // namespace gcs::protocol
