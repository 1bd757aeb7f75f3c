#pragma once

#include "common/endpoint.hpp"
#include "common/phone_number.hpp"
#include "protocol/base/ids.hpp"

#include <string>
#include <tuple>

namespace gcs::protocol {

/// Whether two nodes can reach each other, going by what they say of themselves.
enum class Reach {
    never,
    /// Only if both nodes are on the same private network.
    perhaps,
    sure,
};

/// Who a node is and where to reach it.
struct Profile {
    PublicKey key;
    /// The node's first phone number. Nothing if it has no modem.
    std::optional<PhoneNumber> address;
    std::string name;
    /// The numbers of the node's other modems. Nothing if it has none, which costs no byte.
    std::optional<std::vector<PhoneNumber>> spares;
    /// Nothing if the node has no IP link, and empty if it can only call out, as from behind NAT.
    std::optional<std::vector<Endpoint>> endpoints;

    NodeId id() const { return node_id(key); }
    /// All of the node's numbers, with `address` first.
    std::vector<PhoneNumber> numbers() const;
    /// Makes the first number the `address`, and the rest the spares. `all` must not be empty.
    void set_numbers(const std::vector<PhoneNumber>& all);
    /// Makes this number the `address`. If it was a spare, the former address becomes a spare, and
    /// otherwise the former address is dropped.
    void reach_at(PhoneNumber number);
    /// The node's number, or else an endpoint, or else its id.
    std::string address_text() const;
    Reach reach_with(const Profile& other) const;
    Reach ip_reach_with(const Profile& other) const;
    bool shares_a_link_with(const Profile& other) const {
        return reach_with(other) != Reach::never;
    }
    bool is_sound() const;

    auto fields() { return std::tie(key, address, name, spares, endpoints); }
    auto operator<=>(const Profile&) const = default;
};

/// An ordinary phone, which takes part by plain SMS through a node.
struct Phone {
    PhoneNumber number;
    std::string name;

    auto fields() { return std::tie(number, name); }
    auto operator<=>(const Phone&) const = default;
};

/// Rises each time a member joins again, returns from being down, or goes away.
using Incarnation = std::uint32_t;
/// Counts a member's messages in one group, from 1.
using MessageNumber = std::uint32_t;

/// Counts the steps of a strict group, its messages and views, from 1.
using Position = std::uint32_t;
using ViewNumber = std::uint32_t;

/// What a node's gcsd understands. The numbers travel.
enum class Release : std::uint8_t {
    /// 0.1.0, which never says so itself.
    first,
    /// Has roles and private messages.
    second,
};
inline constexpr Release this_release = Release::second;

/// The kind of a group. The numbers travel.
enum class Mode : std::uint8_t { open, strict, nearby, gateway };

inline constexpr std::array<std::string_view, 4> mode_names{"open", "strict", "nearby", "gateway"};

inline std::optional<Mode> mode_named(std::string_view name) {
    const auto index = std::ranges::find(mode_names, name) - mode_names.begin();
    return index < std::ssize(mode_names) ? std::optional(static_cast<Mode>(index)) : std::nullopt;
}

/// Whether a majority of a cluster's servers must have a message before it takes effect. The
/// numbers travel.
enum class Forwarding : std::uint8_t { uniform, non_uniform };

/// A member's status in a view. Within one incarnation, a later status beats an earlier one. The
/// numbers travel.
enum class Status : std::uint8_t { up, down, left, removed };

/// What decides between two entries of one member.
struct Version {
    Status status = Status::up;
    /// How often the member has been invited back after a removal.
    std::uint32_t readmissions = 0;
    Incarnation incarnation = 0;

    bool is_live() const { return status <= Status::down; }

    /// A removal beats every incarnation; only an invitation, which counts a readmission, undoes
    /// it.
    auto rank() const {
        return std::tuple(readmissions, status == Status::removed, incarnation, status);
    }

    /// Rejects unknown statuses and absurd counters. No honest node reaches such counters, and a
    /// counter must leave room to be raised.
    bool is_sound() const {
        constexpr std::uint32_t absurd = 1U << 30;
        return status <= Status::removed && readmissions < absurd && incarnation < absurd;
    }

    bool operator==(const Version&) const = default;
};

} // namespace gcs::protocol
