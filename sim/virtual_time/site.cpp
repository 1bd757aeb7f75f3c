#include "sim/virtual_time/site.hpp"

#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

using protocol::Fate;
using protocol::Node;

Site::Site(World& world, SiteIndex index, std::string name, const protocol::Seed& seed)
    : world_(world), index_(index), name_(std::move(name)), seed_(seed), identity_(seed) {
    add_modem();
}

void Site::add_modem() {
    constexpr std::uint64_t first_number = 15'550'100'001;
    constexpr std::uint64_t next_block = 100'000;
    const PhoneNumber number =
        PhoneNumber::from_digits(first_number + index_ + next_block * sims_so_far_++).value();
    numbers_.push_back({number});
    world_.register_number(number, index_);
    tell_numbers();
}

void Site::change_sim() {
    world_.tell(&Observer::on_note, *this, "gets a new SIM");
    numbers_.erase(numbers_.begin());
    add_modem();
}

void Site::break_modem(bool is_noticed) {
    world_.tell(&Observer::on_note, *this, "loses its first modem");
    deaf_.insert(number());
    numbers_.front().works = !is_noticed;
    tell_numbers();
}

void Site::mistype_number(bool is_mistyped) {
    is_mistyped_ = is_mistyped;
    tell_numbers();
}

PhoneNumber Site::sending_number() const {
    const auto working = std::ranges::find(numbers_, true, &protocol::OwnNumber::works);
    return working != numbers_.end() ? working->number : number();
}

bool Site::hears(PhoneNumber number) const {
    return equipment_.has_modem && contains(numbers_, number, &protocol::OwnNumber::number) &&
           !deaf_.contains(number);
}

protocol::Settings Site::settings() const {
    protocol::Settings chosen{.name = name_,
                              .timers = world_.timers,
                              .has_modems = equipment_.has_modem,
                              .gateway = equipment_.gateway};
    if (equipment_.has_radio) {
        const Terrain& terrain = world_.field.terrain;
        chosen.nearby = {terrain.told.value_or(terrain.rules), Endpoint::usual_port};
    }
    if (equipment_.ip != IpAccess::none || equipment_.has_radio) {
        chosen.ip = world_.ip_timers.value_or(protocol::IpSettings::usual_for(world_.timers));
    }
    if (equipment_.ip == IpAccess::open) {
        chosen.ip->endpoints = {Internet::endpoint_of(index_)};
    } else if (chosen.ip && equipment_.always_advertises) {
        chosen.ip->endpoints = {Internet::private_endpoint_of(index_)};
    }
    return chosen;
}

protocol::Profile Site::profile() const {
    protocol::Profile known{.key = identity_.key(), .name = name_};
    if (equipment_.has_modem) {
        known.address = number();
    }
    if (equipment_.ip == IpAccess::open) {
        known.endpoints = {Internet::endpoint_of(index_)};
    }
    return known;
}

std::vector<protocol::OwnNumber> Site::own_numbers() const {
    std::vector<protocol::OwnNumber> numbers = numbers_;
    if (is_mistyped_) {
        numbers.front().number = World::stranger();
    }
    return equipment_.has_modem ? numbers : std::vector<protocol::OwnNumber>();
}

void Site::equip(const Equipment& equipment) {
    equipment_ = equipment;
    world_.internet.connect(index_, equipment.ip);
    if (is_running()) {
        end_daemon();
        start();
    }
}

void Site::tell_numbers() {
    if (is_running()) {
        act([this](Node& node) { node.links.set_numbers(own_numbers(), now()); });
    }
}

void Site::set_budget(bool has_some) {
    has_budget_ = has_some;
    world_.tell(&Observer::on_note, *this,
                has_some ? "has a budget again" : "can pay for no messages");
    if (is_running()) {
        act([](Node&) {});
    }
}

std::optional<protocol::Outgoing> Site::next_packet() {
    using enum protocol::Service;
    const protocol::Capacities& capacities = world_.conditions.capacities;
    const auto first = node_->links.next_packet({capacities, has_budget_ ? urgent : urgent_alone});
    return first ? first
                 : node_->links.next_packet({capacities, has_budget_ ? everything : control});
}

Time Site::now() const {
    return world_.now() - lag_;
}

bool Site::has_link() const {
    return equipment_.has_modem && (covered_ || !world_.conditions.modems_notice);
}

void Site::act(const std::function<void(Node&)>& work) {
    node_->advance(now());
    node_->links.set_budget(has_budget_);
    try {
        work(*node_);
    } catch (const protocol::Refusal&) {
        act([](Node&) {});
        throw;
    }
    if (!disk_.outbox && has_link()) {
        disk_.outbox = next_packet();
        begin_sending();
    }
    save_effects();
}

void Site::save_effects() {
    const protocol::Post post = node_->links.take_post();
    const protocol::Effects effects = node_->take_effects();
    for (const protocol::Change& change : effects.changes) {
        change.apply_to(disk_.core);
    }
    rows_written_ += effects.changes.size();
    disk_.clock = now();
    set_timer();
    for (const protocol::Datagram& datagram : effects.datagrams) {
        world_.send(*this, datagram);
    }
    for (const protocol::Event& event : effects.events) {
        world_.tell(&Observer::on_event, *this, event);
    }
    for (const protocol::TextToPhone& text : post.texts) {
        world_.send(*this, text);
    }
    for (const protocol::TextToPhone& text : post.withheld) {
        world_.tell(&Observer::on_withheld, *this, text);
    }
    if (effects.changes.empty()) {
        return;
    }
    world_.tell(&Observer::on_step, *this);
    if (steps_to_live_ && --*steps_to_live_ == 0) {
        world_.agenda.after({}, [this, life = life_] {
            if (life == life_ && steps_to_live_) {
                power_off();
            }
        });
    }
}

void Site::set_timer() {
    const Deadline deadline = node_->deadline();
    if (!deadline || (timer_ && *timer_ <= *deadline)) {
        return;
    }
    timer_ = deadline;
    world_.agenda.after(std::max(*deadline - now(), Duration()), [this, deadline, life = life_] {
        if (life == life_ && timer_ == deadline) {
            timer_.reset();
            act([this](const Node& node) {
                if (is_due(node.deadline(), now())) {
                    throw std::logic_error(name_ + " has a timer that is due again at once");
                }
            });
        }
    });
}

void Site::begin_sending() {
    if (disk_.outbox) {
        const auto parts =
            protocol::parts_for(world_.conditions.capacities, disk_.outbox->packet.size());
        world_.agenda.after(world_.conditions.send_time * static_cast<int>(parts),
                            [this, life = life_] {
                                if (life == life_) {
                                    finish_sending();
                                }
                            });
    }
}

void Site::finish_sending() {
    const protocol::Outgoing outgoing = disk_.outbox.value();
    if (covered_) {
        world_.send(*this, outgoing);
    }
    if (packets_to_live_ && --*packets_to_live_ <= 0) {
        power_off(); // Before the daemon could note that the packet has left.
        return;
    }
    disk_.outbox.reset();
    act([&](Node& node) {
        node.links.settle(outgoing.receipt, covered_ ? Fate::sent : Fate::failed);
    });
}

std::optional<protocol::GroupInfo> Site::show(std::string_view group) {
    if (is_running()) {
        act([](Node&) {});
    }
    return peek(group);
}

std::optional<protocol::GroupInfo> Site::peek(std::string_view group) const {
    try {
        return is_running() ? std::optional(node_->reports.show(group)) : std::nullopt;
    } catch (const protocol::Refusal&) {
        return std::nullopt;
    }
}

bool Site::is_member(std::string_view group) {
    const auto info = show(group);
    return info && info->state == protocol::GroupState::member;
}

void Site::join(Site& sponsor, std::string_view group) {
    std::string ticket;
    sponsor.act([&](Node& node) { ticket = node.groups.ticket(group); });
    act([&ticket](Node& node) { node.groups.join(ticket); });
}

void Site::start() {
    packets_to_live_.reset();
    steps_to_live_.reset();
    if (is_running()) {
        return;
    }
    const bool boots = !std::exchange(powered_, true);
    if (boots) {
        lag_ = world_.now() - disk_.clock;
        world_.network.retry_stored();
    }
    node_ = std::make_unique<Node>(settings(), seed_, disk_.core, world_.dice, now());
    world_.tell(&Observer::on_note, *this, "starts");
    if (std::exchange(notices_restore_, false)) {
        if (const auto stale = std::exchange(disk_.outbox, std::nullopt)) {
            node_->links.settle(stale->receipt, Fate::failed);
        }
        node_->note_restore();
    }
    begin_sending();
    act([&](Node& node) {
        node.links.set_numbers(own_numbers(), now());
        node.links.set_link(has_link());
        if (boots) {
            node.switched_on(false);
        }
        for (const Bytes& packet : std::exchange(on_the_sim_, {})) {
            node.links.heard_network();
            node.links.receive(packet, packet);
            save_effects(); // Each SMS is a step of its own, and all are read before any is sent.
        }
    });
}

void Site::end_daemon() {
    node_.reset();
    ++life_;
    timer_.reset();
    world_.tell(&Observer::on_stop, *this);
}

void Site::crash() {
    if (is_running()) {
        end_daemon();
        world_.tell(&Observer::on_note, *this, powered_ ? "crashes" : "loses power");
    }
}

void Site::power_off() {
    powered_ = false;
    packets_to_live_.reset();
    steps_to_live_.reset();
    crash();
}

void Site::set_coverage(bool covered) {
    covered_ = covered;
    world_.tell(&Observer::on_note, *this, covered ? "has coverage" : "loses coverage");
    world_.network.retry_stored();
    if (is_running()) {
        act([this](Node& node) { node.links.set_link(has_link()); });
    }
}

void Site::restore(bool is_noticed) {
    power_off();
    notices_restore_ = is_noticed;
    disk_ = backup_;
}

void Site::reinstall(const protocol::Seed& seed) {
    power_off();
    disk_ = {};
    seed_ = seed;
    identity_ = protocol::Identity(seed);
}

void Site::deliver(const Parcel& parcel) {
    last_reached_ = world_.now();
    if (!is_running()) {
        on_the_sim_.push_back(parcel.packet);
        return;
    }
    act([&parcel](Node& node) {
        node.links.heard_network();
        node.links.receive(parcel.packet, parcel.packet, parcel.sender);
    });
}

protocol::TextFromPhone Site::text_from(const protocol::Phone& phone, std::string words) const {
    return {phone.number.text(), std::move(words),
            format_duration(world_.now().time_since_epoch())};
}

/// A report that finds no daemon is lost, as one is that a modem does not store.
void Site::report(const Bytes& receipt, bool delivered) {
    if (is_running() && covered_) {
        last_reached_ = world_.now();
        act([&](Node& node) {
            node.links.heard_network();
            node.links.settle(receipt, delivered ? Fate::delivered : Fate::failed);
        });
    }
}

} // namespace gcs::sim
