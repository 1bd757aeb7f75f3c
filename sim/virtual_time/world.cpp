#include "sim/virtual_time/world.hpp"

#include "modem/pdu/message.hpp"

namespace gcs::sim {
namespace {

bool is_observed(ByteView packet) {
    using enum protocol::PacketKind;
    return !is_kind(packet, ping) && !is_kind(packet, hello) && !is_kind(packet, call);
}

} // namespace

World::World(std::uint64_t seed)
    : dice(seed), network(agenda, dice, conditions, *this),
      internet(agenda, dice, conditions, std::bind_front(&World::deliver_datagram, this)),
      field(agenda, dice, std::bind_front(&World::deliver_datagram, this)) {}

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

std::vector<Site*> World::start_sites(std::size_t count, const Equipment& equipment) {
    std::vector<std::string> names(count);
    for (std::size_t index = 0; index < count; ++index) {
        names[index] = fmt::format("node{}", index);
    }
    add_sites(names);
    std::vector<Site*> started;
    for (Site& added : sites_) {
        added.equip(equipment);
        added.start();
        started.push_back(&added);
    }
    return started;
}

Site& World::site(std::string_view name) {
    const auto found = std::ranges::find(sites_, name, &Site::name);
    if (found == sites_.end()) {
        throw std::invalid_argument(fmt::format("there is no node '{}'", name));
    }
    return *found;
}

void World::form_group(const std::string& group, const std::vector<Site*>& members,
                       protocol::Mode mode, std::optional<protocol::Role> of_newcomers) {
    Site& founder = *members.front();
    std::set<PhoneNumber> invitees;
    std::vector<Site*> bearers;
    for (Site* other : std::span(members).subspan(1)) {
        if (founder.equipment().has_modem && other->equipment().has_modem) {
            invitees.insert(other->number());
        } else {
            bearers.push_back(other);
        }
    }
    founder.act([&](protocol::Node& node) {
        node.groups.create(
            {.name = group, .invitees = invitees, .mode = mode, .of_newcomers = of_newcomers});
    });
    for (Site* bearer : bearers) {
        bearer->join(founder, group);
    }
    const auto is_in = [&](Site* member) {
        const auto info = member->show(group);
        if (info && info->state == protocol::GroupState::invited) {
            member->act([&](protocol::Node& node) { node.groups.accept(group); });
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

std::size_t World::cost_of(Duration span, const std::function<void()>& action) {
    const std::size_t before = total_bill();
    action();
    run_for(span);
    return total_bill() - before;
}

void World::send(const Site& from, const protocol::Datagram& datagram) {
    if (!datagram.to) {
        field.broadcast(from.index(), datagram.packet);
        return;
    }
    Parcel parcel{from.index(), Internet::site_at(*datagram.to), datagram.packet, 0, now()};
    if (is_observed(parcel.packet)) {
        const auto [row, is_new] =
            serials_.try_emplace(protocol::mark_of(parcel.packet), packets_so_far_++);
        parcel.serial = row->second;
        if (is_new) {
            tell(&Observer::on_sent, parcel);
        }
    }
    if (Field::is_radio(*datagram.to)) {
        field.carry(parcel);
    } else if (from.equipment().ip != IpAccess::none) {
        internet.carry(parcel, *datagram.to);
    }
}

void World::deliver_datagram(const Parcel& parcel, const Endpoint& source) {
    Site& recipient = sites_[parcel.to];
    if (!recipient.is_running()) {
        return;
    }
    tell(&Observer::on_datagram, parcel, source);
    if (is_observed(parcel.packet)) {
        tell(&Observer::on_arrived, parcel);
    }
    recipient.act(
        [&](protocol::Node& node) { node.links.receive_datagram(parcel.packet, source); });
}

void World::send(const Site& from, const protocol::Outgoing& outgoing) {
    const std::size_t parts = protocol::parts_for(conditions.capacities, outgoing.packet.size());
    if (outgoing.to == stranger()) {
        bill_[from.index()] += parts;
        tell(&Observer::on_note, sites_[from.index()], "texts a stranger");
        network.carry_to_phone(from.index(), outgoing.receipt);
        return;
    }
    const auto to = subscribers_.find(outgoing.to);
    if (to == subscribers_.end()) {
        throw std::logic_error(from.name() + " sends to a number that nobody has");
    }
    const Parcel parcel{from.index(), to->second,        outgoing.packet,      parts,
                        now(),        packets_so_far_++, from.sending_number()};
    bill_[parcel.from] += parcel.parts;
    tell(&Observer::on_sent, parcel);
    if (sites_[parcel.to].hears(outgoing.to)) {
        network.carry(parcel, outgoing.receipt);
    }
}

protocol::Phone World::phone(const std::string& name) {
    constexpr std::uint64_t first_number = 15'550'190'001;
    if (const auto* known = find_in(phones_, name, &protocol::Phone::name)) {
        return *known;
    }
    phones_.push_back({PhoneNumber::from_digits(first_number + phones_.size()).value(), name});
    return phones_.back();
}

void World::send(Site& from, const protocol::TextToPhone& text) {
    bill_[from.index()] += split(modem::thrifty_text_message(text.text), 0).value().size();
    tell(&Observer::on_text, from, text);
}

void World::deliver(const Parcel& parcel) {
    tell(&Observer::on_arrived, parcel);
    sites_[parcel.to].deliver(parcel);
}

} // namespace gcs::sim
