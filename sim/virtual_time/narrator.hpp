#pragma once

#include "protocol/wire/records.hpp"
#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

std::string name_of(World& world, const protocol::ShortId& member);
std::string describe_gateway_record(World& world, ByteView bytes);
std::string describe_strict_record(World& world, ByteView bytes);

/// Says in words what a packet holds, which it can because it has every site's key.
class Narrator {
public:
    explicit Narrator(World& world) : world_(world) {}

    /// A phrase for each thing in the packet, such as "heartbeat" or "view: dora up".
    std::vector<std::string> contents(const Parcel& parcel);

private:
    std::string describe(const protocol::Frame& frame) const;
    std::string describe(const protocol::Record& record) const;
    std::string describe_record(ByteView bytes) const;

    World& world_;
    std::map<std::pair<protocol::NodeId, protocol::NodeId>, protocol::SessionKey> keys_;
};

/// A short text in quotes, or else its size.
std::string quote(const protocol::Content& content);
/// The members sorted by name, as in "anna ben:joined cara:down".
std::string describe_members(const std::vector<protocol::MemberInfo>& members);
std::string describe_members(const std::vector<protocol::Member>& members);
/// An event in words. Empty for the events that only repeat what the traffic shows.
std::string describe(const protocol::Event& event);
/// A time of the run, as in "1d 02:03:04".
std::string describe(Time time);

} // namespace gcs::sim
