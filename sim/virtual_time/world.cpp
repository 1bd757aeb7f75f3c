#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

void World::add_sites(const std::vector<std::string>& names) {
    std::map<protocol::PublicKey, protocol::Seed> seeds;
    while (seeds.size() < names.size()) {
        const auto seed = dice.draw<protocol::Seed>();
        seeds[protocol::Identity(seed).key()] = seed;
    }
    auto seed = seeds.begin();
    for (const std::string& name : names) {
        sites_.emplace_back(*this, sites_.size(), name, (seed++)->second);
    }
}

Site& World::site(std::string_view name) {
    const auto found = std::ranges::find(sites_, name, &Site::name);
    if (found == sites_.end()) {
        throw std::invalid_argument(fmt::format("there is no node '{}'", name));
    }
    return *found;
}

void World::form_group(const std::string& group, const std::vector<Site*>& members) {
    std::set<PhoneNumber> invitees;
    for (const Site* invitee : std::span(members).subspan(1)) {
        invitees.insert(invitee->number());
    }
    members.front()->act([&](protocol::Node& node) { node.create(group, invitees); });
    const auto is_in = [&](Site* member) {
        const auto info = member->show(group);
        if (info && info->state == protocol::GroupState::invited) {
            member->act([&](protocol::Node& node) { node.accept(group); });
        }
        return info && info->members.size() == members.size();
    };
    const Time too_late = now() + protocol::offer_lifetime;
    while (!std::cmp_equal(std::ranges::count_if(members, is_in), members.size())) {
        if (now() > too_late) {
            throw std::runtime_error("the group has not formed");
        }
        run_for(timers.sms_delay / 2);
    }
}

std::size_t World::total_bill() const {
    std::size_t total = 0;
    for (const auto& [site, count] : bill_) {
        total += count;
    }
    return total;
}

void World::send(const Site& from, const protocol::Outgoing& outgoing) {
    const auto to = subscribers_.find(outgoing.to);
    if (to == subscribers_.end()) {
        throw std::logic_error(from.name() + " sends to a number that nobody has");
    }
    const Parcel parcel{
        from.index(),    to->second,
        outgoing.packet, protocol::parts_for(conditions.capacities, outgoing.packet.size()),
        now(),           packets_so_far_++};
    bill_[parcel.from] += parcel.parts;
    tell(&Observer::on_sent, parcel);
    if (sites_[parcel.to].hears(outgoing.to)) {
        network.carry(parcel, outgoing.receipt);
    }
}

void World::deliver(const Parcel& parcel) {
    tell(&Observer::on_arrived, parcel);
    sites_[parcel.to].deliver(parcel);
}

} // namespace gcs::sim
