#pragma once

// What a cluster and its clients say to each other, beside what any gateway says.

#include "protocol/base/codec.hpp"
#include "protocol/base/events.hpp"

namespace gcs::protocol::cluster {

// Switches, requests and diffusions have a stream each, so that none waits behind another.
inline constexpr GroupId switch_stream{{0, 0, 0, 0, 0, 2}};
inline constexpr GroupId request_stream{{0, 0, 0, 0, 0, 3}};
inline constexpr GroupId diffusion_stream{{0, 0, 0, 0, 0, 4}};

/// A place in a numbering that a cluster keeps for one client. A cluster that has been restored
/// from a backup draws another series.
struct Count {
    using Series = Fixed<struct CountSeriesTag, 2>;

    Series series;
    std::uint32_t number = 0;

    bool is_repeat_after(const std::optional<Count>& last) const {
        return last && last->series == series && number <= last->number;
    }

    auto fields() { return std::tie(series, number); }
};

/// The paper's SWITCH: the client has another primary.
struct Switch {
    static constexpr std::uint8_t type = 0x01;

    /// Why the primary has changed. Each cause asks of the client what the one before does, and
    /// more. The numeric values are part of the wire format.
    enum class Cause : std::uint8_t {
        /// The former primary still passes on what reaches it.
        order,
        failure,
        /// What was forwarded without waiting for a majority may be lost.
        fork,
        /// Anything that the cluster had for the client may be lost.
        loss,
    };

    Count count;
    Cause cause = Cause::order;
    std::string server;
    /// The cluster's addresses: the primary's first, and then those of the other servers.
    std::vector<PhoneNumber> numbers;
    std::vector<Endpoint> endpoints;

    auto fields() { return std::tie(count, cause, server, numbers, endpoints); }
};

struct Request {
    static constexpr std::uint8_t type = 0x02;

    using Tag = Fixed<struct RequestTag, 6>;

    Tag tag;
    Forwarding forwarding = Forwarding::uniform;
    Bytes packed;

    /// The request's id. It depends on the client, so no client can make another's id.
    static MessageId id(const NodeId& client, const Tag& tag);

    auto fields() { return std::tie(tag, forwarding, packed); }
};

struct Reply {
    static constexpr std::uint8_t type = 0x03;

    Request::Tag tag;
    Bytes packed;

    auto fields() { return std::tie(tag, packed); }
};

/// A numbered message from the cluster. A client that finds a number missing knows that its window
/// has overflowed.
struct Diffusion {
    static constexpr std::uint8_t type = 0x04;

    Count count;
    /// The content, or nothing if this diffusion was dropped too.
    std::optional<Bytes> packed;

    auto fields() { return std::tie(count, packed); }
};

using Record = std::variant<Switch, Request, Reply, Diffusion>;

bool is_cluster_record(ByteView bytes);
Bytes write_record(const Record& record);
/// Returns nothing for a record that is malformed or out of bounds.
std::optional<Record> read_record(ByteView bytes);

} // namespace gcs::protocol::cluster
