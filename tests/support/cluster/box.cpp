#include "common/overloaded.hpp"
#include "tests/support/cluster/farm.hpp"

namespace gcs::test {

using protocol::Fate;

Box::Box(Farm& owner, sim::SiteIndex place, std::string called)
    : farm(owner), index(place), name(std::move(called)),
      number(PhoneNumber::from_digits(15'550'100'001 + place).value()),
      seed(owner.dice.draw<protocol::Seed>()) {}

protocol::Profile Box::profile() const {
    protocol::Profile known{.key = protocol::Identity(seed).key(), .name = name};
    if (has_modem) {
        known.address = number;
    }
    if (ip == sim::IpAccess::open) {
        known.endpoints = {sim::Internet::endpoint_of(index)};
    }
    return known;
}

void Box::start() {
    if (is_running()) {
        return;
    }
    std::optional<protocol::IpSettings> link;
    if (ip != sim::IpAccess::none) {
        link = protocol::IpSettings::usual_for(farm.timers);
        link->endpoints = profile().endpoints.value_or(std::vector<Endpoint>());
    }
    farm.internet.connect(index, ip);
    protocol::SavedState saved = disk;
    if (shared_settings) {
        server = std::make_unique<protocol::cluster::Server>(
            protocol::cluster::Settings{*shared_settings, name, link, version}, saved, farm.dice,
            farm.agenda.now() + lead);
        if (std::exchange(notices_restore, false)) {
            server->note_restore();
        }
        ring->join(seat);
    } else {
        node = std::make_unique<protocol::Node>(protocol::Settings{.name = name,
                                                                   .timers = farm.timers,
                                                                   .has_modems = has_modem,
                                                                   .ip = link,
                                                                   .gateway = gateway},
                                                seed, saved, farm.dice, farm.agenda.now());
    }
    act();
}

void Box::crash() {
    if (server) {
        ring->leave(seat);
    }
    server.reset();
    node.reset();
    outcomes.clear();
    timer_.reset();
    is_sending_ = is_hung = false;
    ++life_;
}

void Box::receive(const Bytes& packet) {
    unread.emplace_back(packet);
    act();
}

void Box::read_sim() {
    const auto read =
        Overloaded{[&](const Bytes& packet) {
                       if (node) {
                           node->links.heard_network();
                           node->links.receive(packet, {});
                       } else if (!server->intake.receive(packet)) {
                           server->intake.hold(packet);
                       }
                   },
                   [&](const protocol::TextFromPhone& text) {
                       if (!server->intake.receive_text(text, to_bytes(text.text))) {
                           events.emplace_back(protocol::UnopenedEvent{to_bytes(text.text)});
                       }
                   }};
    for (const auto& sms : std::exchange(unread, {})) {
        std::visit(read, sms);
    }
}

void Box::act(const std::function<void()>& work) {
    if (!is_running() || is_hung) {
        return;
    }
    const Time now = farm.agenda.now() + lead;
    const std::vector numbers(has_modem ? 1 : 0, protocol::OwnNumber{number, modem_works});
    if (server) {
        server->set_numbers(numbers);
        server->advance(now);
    } else {
        node->links.set_numbers(numbers, now);
        node->advance(now);
        node->links.set_link(has_modem);
    }
    if (modem_works) {
        read_sim();
    }
    work();
    if (server) {
        finish_server_step();
    } else {
        feed_modem();
        take_effects(node->take_effects());
    }
    farm.after_step(*this);

    const Deadline deadline = server ? server->deadline() : node->deadline();
    if (deadline && (!timer_ || *deadline < *timer_)) {
        timer_ = deadline;
        farm.agenda.after(std::max<Duration>(*deadline - now, 1ms), [this, deadline, life = life_] {
            if (life == life_ && timer_ == deadline) {
                timer_.reset();
                act();
            }
        });
    }
}

void Box::finish_server_step() {
    const auto is_to = [](PhoneNumber phone) {
        return [phone](const protocol::TextToPhone& text) { return text.to.number == phone; };
    };
    const protocol::Post post = server->take_post(
        [&](PhoneNumber phone) { return std::ranges::any_of(texts_, is_to(phone)); });
    for (const protocol::Recall& recall : post.recalls) {
        std::erase_if(texts_, is_to(recall.from));
    }
    std::ranges::copy(post.texts, std::back_inserter(texts_));
    if (server->obstacle()) {
        packet_.reset();
    }
    feed_modem();
    protocol::cluster::Effects effects = server->take_effects();
    if (!effects.faults.empty()) {
        throw std::logic_error(name + " has passed over an entry: " + effects.faults.front());
    }
    outcomes.insert(effects.outcomes.begin(), effects.outcomes.end());
    for (const Bytes& message : effects.multicasts) {
        ring->multicast(seat, message);
    }
    take_effects(std::move(effects));
}

void Box::take_effects(protocol::Effects effects) {
    for (const auto& [table, key, value] : effects.changes) {
        if (value) {
            disk[table][key] = *value;
        } else if (disk[table].erase(key); disk[table].empty()) {
            disk.erase(table);
        }
    }
    for (const protocol::Datagram& datagram : effects.datagrams) {
        farm.send(*this, datagram);
    }
    std::ranges::move(effects.events, std::back_inserter(events));
}

void Box::feed_modem() {
    if (!has_modem || !modem_works || is_sending_) {
        return;
    }
    for (const auto service : {protocol::Service::urgent, protocol::Service::everything}) {
        const protocol::Opening opening{farm.conditions.capacities, service};
        if (!packet_ && texts_.empty()) {
            packet_ = server ? server->next_packet(opening) : node->links.next_packet(opening);
        }
    }
    if (packet_ || !texts_.empty()) {
        is_sending_ = true;
        farm.agenda.after(farm.conditions.send_time, [this, life = life_] {
            if (life == life_) {
                finish_sending();
            }
        });
    }
}

void Box::finish_sending() {
    is_sending_ = false;
    if (is_hung) {
        return;
    }
    if (const auto outgoing = std::exchange(packet_, std::nullopt)) {
        farm.send(*this, *outgoing);
        act([&] {
            server ? server->settle(outgoing->receipt, Fate::sent)
                   : node->links.settle(outgoing->receipt, Fate::sent);
        });
        return;
    }
    if (!texts_.empty()) {
        ++sms_sent;
        farm.inboxes[texts_.front().to.number].emplace_back(name, texts_.front().text);
        texts_.pop_front();
    }
    act();
}

} // namespace gcs::test
