#pragma once

// The inputs, which are all that can change the replicated state. Each server applies the same
// inputs in the same order. An input's origin is the server that has submitted it.

#include "protocol/cluster/settings.hpp"
#include "protocol/group/multicast/multicast.hpp"
#include "protocol/group/requests.hpp"

namespace gcs::protocol::cluster {

/// Corosync's id of the machine.
enum class ServerId : std::uint32_t {};
/// Identifies a server's run. It is drawn anew whenever the server has lost what it keeps in
/// memory.
using Run = Fixed<struct ServerRunTag, 8>;
/// Counts the changes of a client's primary.
using Tenure = std::uint32_t;

template <class Value>
Digest digest_of(const Value& value) {
    return Digest::from_prefix(hash(encode(value)));
}

struct ServerProfile {
    std::string name;
    /// The numbers that work come first.
    std::vector<PhoneNumber> numbers;
    bool can_text = false;
    /// Nothing if the server has no IP link.
    std::optional<std::vector<Endpoint>> endpoints;
    /// The digest of the shared settings in the server's own configuration.
    Digest shared_settings;

    auto fields() { return std::tie(name, numbers, can_text, shared_settings, endpoints); }
    bool operator==(const ServerProfile&) const = default;
};

/// What the first servers start from.
struct InitialState {
    Seed seed;
    SharedSettings shared_settings;

    auto fields() { return std::tie(seed, shared_settings); }
};

/// A datagram that is owed a receipt once it has taken effect.
struct DatagramSource {
    Endpoint source;
    PacketMark mark;

    auto fields() { return std::tie(source, mark); }
};

namespace input {

/// Begins a term, and names its servers. It stands in for the paper's failure report.
struct Begin {
    static constexpr std::uint8_t type = 0x01;

    struct Participant {
        Run run;
        ServerProfile profile;
        /// The server serves nobody until it has a copy of the state.
        bool is_copying = false;

        auto fields() { return std::tie(run, profile, is_copying); }
    };

    std::map<ServerId, Participant> servers;
    /// A server that is gone may have applied the last entries in another order.
    bool is_reordered = false;
    /// The state comes from a backup.
    bool was_restored = false;
    std::optional<InitialState> initial_state;

    auto fields() { return std::tie(servers, is_reordered, was_restored, initial_state); }
};

/// The origin server is ready to serve, with the links in this profile.
struct Presence {
    static constexpr std::uint8_t type = 0x02;

    ServerProfile profile;

    auto fields() { return std::tie(profile); }
};

struct Amendment {
    static constexpr std::uint8_t type = 0x03;

    SharedSettings shared_settings;

    auto fields() { return std::tie(shared_settings); }
};

/// A timer is due.
struct Tick {
    static constexpr std::uint8_t type = 0x04;

    static auto fields() { return std::tie(); }
};

/// The frames of an envelope that has opened.
struct Frames {
    static constexpr std::uint8_t type = 0x05;

    NodeId peer;
    Stamp stamp;
    Bytes frames;
    /// Nothing if the envelope came by SMS.
    std::optional<DatagramSource> datagram;

    auto fields() { return std::tie(peer, stamp, frames, datagram); }
};

/// A greeting, or an SMS that did not open and may have overtaken a greeting.
struct Packet {
    static constexpr std::uint8_t type = 0x06;

    Bytes packet;
    std::optional<NodeId> sender;
    std::optional<DatagramSource> datagram;

    auto fields() { return std::tie(packet, sender, datagram); }
};

struct Text {
    static constexpr std::uint8_t type = 0x07;

    TextFromPhone text;
    /// Comes back in an UnopenedEvent if the text is left to the application.
    Bytes origin;

    auto fields() { return std::tie(text, origin); }
};

/// The primary's path to the peer works, or has failed.
struct Route {
    static constexpr std::uint8_t type = 0x08;

    NodeId peer;
    Tenure tenure = 0;
    std::optional<Endpoint> endpoint;

    auto fields() { return std::tie(peer, tenure, endpoint); }
};

/// The carrier has reported the pieces before `until`, so no later primary need pay for them.
struct Progress {
    static constexpr std::uint8_t type = 0x09;

    Place until;
    Tenure tenure = 0;
    Epoch epoch = 0;

    auto fields() { return std::tie(until, tenure, epoch); }
};

/// The primary is running out of envelope counters.
struct Lease {
    static constexpr std::uint8_t type = 0x0A;

    NodeId peer;
    Tenure tenure = 0;

    auto fields() { return std::tie(peer, tenure); }
};

/// The origin server has learned the peer's whole window.
struct Holding {
    static constexpr std::uint8_t type = 0x0B;

    NodeId peer;
    std::uint32_t choice = 0;

    auto fields() { return std::tie(peer, choice); }
};

/// A text to a phone has left the origin server's outbox.
struct Texted {
    static constexpr std::uint8_t type = 0x0C;

    PhoneNumber phone;
    std::uint64_t serial = 0;

    auto fields() { return std::tie(phone, serial); }
};

/// An application at the origin server has sent a plain SMS to a phone of the cluster's.
struct PlainText {
    static constexpr std::uint8_t type = 0x0D;

    std::string recipient;

    auto fields() { return std::tie(recipient); }
};

/// Drops the kept messages that are older than `age`, the longest that the origin server keeps any.
struct Forget {
    static constexpr std::uint8_t type = 0x0E;

    Duration age{};

    auto fields() { return std::tie(age); }
};

// Move and all inputs after it are commands: a user waits for the outcome, which may be a refusal.

struct Move {
    static constexpr std::uint8_t type = 0x20;

    /// The client and the server, as the user typed them.
    std::string client;
    std::string server;

    auto fields() { return std::tie(client, server); }
};

struct Drain {
    static constexpr std::uint8_t type = 0x21;

    std::string server;
    /// False lets the server have clients again.
    bool is_drained = true;

    auto fields() { return std::tie(server, is_drained); }
};

struct Balance {
    static constexpr std::uint8_t type = 0x22;

    static auto fields() { return std::tie(); }
};

struct Answer {
    static constexpr std::uint8_t type = 0x23;

    MessageId request;
    Content content;

    auto fields() { return std::tie(request, content); }
};

struct Diffuse {
    static constexpr std::uint8_t type = 0x24;

    Content content;

    auto fields() { return std::tie(content); }
};

struct Join {
    static constexpr std::uint8_t type = 0x25;

    std::string group;

    auto fields() { return std::tie(group); }
};

struct Leave {
    static constexpr std::uint8_t type = 0x26;

    std::string group;

    auto fields() { return std::tie(group); }
};

struct Say {
    static constexpr std::uint8_t type = 0x27;

    std::string group;
    Content content;
    Urgency urgency = Urgency::ordinary;
    /// The send key. A repeat of the command with the same key sends nothing.
    std::optional<std::string> key;
    /// The phones that a private message is for.
    std::optional<std::vector<std::string>> to;

    Draft draft() const {
        return {
            .content = content, .urgency = urgency, .to = to.value_or(std::vector<std::string>())};
    }
    auto fields() { return std::tie(group, content, urgency, key, to); }
};

struct AddPhone {
    static constexpr std::uint8_t type = 0x28;

    std::string group;
    Phone phone;
    std::optional<std::string> language;
    std::optional<bool> has_consented;

    auto fields() { return std::tie(group, phone, language, has_consented); }
};

struct Remove {
    static constexpr std::uint8_t type = 0x29;

    std::string group;
    std::string member;

    auto fields() { return std::tie(group, member); }
};

struct Trust {
    static constexpr std::uint8_t type = 0x2A;

    std::string peer;

    auto fields() { return std::tie(peer); }
};

struct Approve {
    static constexpr std::uint8_t type = 0x2B;

    std::string group;
    std::string member;

    auto fields() { return std::tie(group, member); }
};

} // namespace input

using Input = std::variant<input::Begin, input::Presence, input::Amendment, input::Tick,
                           input::Frames, input::Packet, input::Text, input::Route, input::Progress,
                           input::Lease, input::Holding, input::Texted, input::Move, input::Drain,
                           input::Balance, input::Answer, input::Diffuse, input::Join, input::Leave,
                           input::Say, input::AddPhone, input::Remove, input::Trust,
                           input::PlainText, input::Forget, input::Approve>;

template <class Alternative>
constexpr bool is_command = Alternative::type >= input::Move::type;

Bytes write_input(const Input& input);
std::optional<Input> read_input(ByteView bytes);

/// What has come of a command.
struct Outcome {
    std::optional<Refusal> refusal;
    /// The id of the message that the command has sent.
    std::optional<MessageId> message;
    /// How many clients the command has moved, or has queued a diffusion for.
    std::size_t clients = 0;
    /// For how many clients a diffusion was dropped.
    std::size_t dropped = 0;
    /// This server has lost touch with the others, who may or may not have carried the command out.
    bool is_unknown = false;
};

} // namespace gcs::protocol::cluster
