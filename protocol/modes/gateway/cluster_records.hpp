#pragma once

// What a cluster and its clients say to each other, beside what any gateway says.

#include "protocol/base/codec.hpp"
#include "protocol/base/events.hpp"

namespace gcs::protocol::cluster {

// Each has a stream of its own, so that none waits behind another.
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

    /// Each asks of the client what the one before does, and more. The numbers travel.
    enum class Cause : std::uint8_t {
        /// The former primary still passes on what reaches it.
        order,
        failure,
        /// What was forwarded without waiting for a majority may be lost.
        fork,
        /// So may anything that the cluster had for the client.
        loss,
    };

    Count count;
    Cause cause = Cause::order;
    std::string server;
    /// The primary's come first, and then those of the other servers.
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

    /// No client can make one that is another's.
    static MessageId id(const NodeId& client, const Tag& tag);

    auto fields() { return std::tie(tag, forwarding, packed); }
};

struct Reply {
    static constexpr std::uint8_t type = 0x03;

    Request::Tag tag;
    Bytes packed;

    auto fields() { return std::tie(tag, packed); }
};

/// A client that finds a number missing knows that its window has overflowed.
struct Diffusion {
    static constexpr std::uint8_t type = 0x04;

    Count count;
    /// Nothing if this one was dropped too.
    std::optional<Bytes> packed;

    auto fields() { return std::tie(count, packed); }
};

using Record = std::variant<Switch, Request, Reply, Diffusion>;

bool is_cluster_record(ByteView bytes);
Bytes write_record(const Record& record);
/// Nothing for one that is malformed or absurd.
std::optional<Record> read_record(ByteView bytes);

} // namespace gcs::protocol::cluster
