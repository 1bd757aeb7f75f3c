#include "sim/soak/gateway_auditor.hpp"

#include "common/text.hpp"
#include "sim/virtual_time/narrator.hpp"

#include <fmt/format.h>

namespace gcs::sim {

using protocol::GroupState;
using protocol::MemberInfo;
using protocol::Node;

void GatewayAuditor::note_sent(const Place& author, const std::vector<MemberInfo>& view) {
    Sent& sent = sent_.emplace_back(Sent{author});
    for (const auto& [group, name] : members_) {
        if (group == author.first && name != author.second) {
            sent.owed[name] = std::ranges::count(view, name, &MemberInfo::name) > 0;
        }
    }
}

void GatewayAuditor::send(Site& author, const std::string& group) {
    author.act([&](Node& node) {
        const protocol::Content content{protocol::Content::Kind::text,
                                        to_bytes(std::to_string(sent_.size()))};
        node.send(group, content,
                  world_.dice.chance(0.2) ? protocol::Urgency::urgent
                                          : protocol::Urgency::ordinary);
        note_sent({group, author.name()}, node.show(group).members);
    });
}

void GatewayAuditor::send_from_phone(const std::string& phone) {
    const Caller& caller = phones_.at(phone);
    caller.gateway->act([&](Node& node) {
        if (node.receive_text(
                caller.gateway->text_from(world_.phone(phone), std::to_string(sent_.size())))) {
            note_sent({caller.group, phone}, {});
        }
    });
}

void GatewayAuditor::end_stay(const Place& member) {
    members_.erase(member);
    for (Sent& sent : sent_) {
        sent.author_has_left = sent.author_has_left || sent.author == member;
        if (sent.author.first == member.first) {
            sent.owed.erase(member.second);
        }
    }
}

void GatewayAuditor::note_claim(const Site& gateway, const std::string& phone) {
    const auto is_silent = [](const protocol::gateway::KnownGateway& any) {
        return any.is_silent.value_or(false);
    };
    if (!lost_.empty() || std::ranges::any_of(gateway.gateways().gateways, is_silent)) {
        excused_.insert(phone);
    }
}

void GatewayAuditor::note_restore(const Site& client) {
    excused_.insert(client.name());
    for (const Place& member : std::set(members_)) {
        if (member.second == client.name()) {
            end_stay(member);
        }
    }
}

void GatewayAuditor::note_loss_of(const Site& gateway) {
    lost_.insert(gateway.name());
    note_restore(gateway);
    for (auto& [name, caller] : phones_) {
        if (caller.gateway == &gateway || caller.is_moving) {
            excused_.insert(name);
        }
    }
}

void GatewayAuditor::note_arrival(const std::string& recipient, std::size_t index) {
    Sent& sent = sent_.at(index);
    const bool is_first = sent.got.insert(recipient).second;
    const auto [latest, is_new] = latest_.try_emplace({recipient, sent.author}, index);
    // One that joins anew at a gateway which is cut off may be sent what it had in an earlier stay.
    if (excused_.contains(recipient) || excused_.contains(sent.author.second) ||
        !sent.owed.contains(recipient)) {
        return;
    }
    if (!is_first) {
        throw BrokenInvariant(fmt::format("duplicate: {} gets message {} again", recipient, index));
    }
    if (std::exchange(latest->second, index) > index) {
        throw BrokenInvariant(fmt::format("order: {} gets message {} after a later one of {}'s",
                                          recipient, index, sent.author.second));
    }
}

void GatewayAuditor::on_event(Site& site, const protocol::Event& event) {
    if (const auto* message = std::get_if<protocol::MessageEvent>(&event)) {
        const auto index = parse_number<std::size_t>(to_string(message->content.bytes)).value();
        if (sent_.at(index).author != Place(message->group.name, message->from.name())) {
            throw BrokenInvariant(
                fmt::format("forgery: message {} is not {}'s", index, message->from.name()));
        }
        note_arrival(site.name(), index);
    } else if (const auto* view = std::get_if<protocol::ViewEvent>(&event)) {
        if (view->state == GroupState::member) {
            members_.emplace(view->group.name, site.name());
        } else {
            end_stay({view->group.name, site.name()});
        }
    } else if (const auto* moved = std::get_if<protocol::MovedEvent>(&event)) {
        moves_ += moved->member.name() == site.name() ? 1 : 0;
    } else if (const auto* change = std::get_if<protocol::GatewayEvent>(&event);
               change != nullptr && change->is_silent && deployment_.is_gateway(site)) {
        for (const auto& [name, caller] : phones_) {
            if (caller.is_moving) {
                excused_.insert(name);
            }
        }
    }
}

void GatewayAuditor::on_text(Site& gateway, const protocol::TextToPhone& text) {
    const std::string name =
        std::ranges::find(world_.phones(), text.to.number, &protocol::Phone::number)->name;
    Caller& caller = phones_.at(name);
    if (text.copy) {
        note_arrival(name,
                     parse_number<std::size_t>(text.text.substr(text.text.find(": ") + 2)).value());
    } else if (text.text.starts_with("You are in " + caller.group + ". ")) {
        caller.gateway = &gateway;
        members_.emplace(caller.group, name);
    } else if (text.text.starts_with("This number now serves")) {
        caller = {caller.group, &gateway};
        ++moves_;
    }
}

/// A client that was restored to a time before it joined is down until it is dropped.
std::vector<MemberInfo> GatewayAuditor::without_ghosts(std::vector<MemberInfo> members) const {
    std::erase_if(members, [this](const MemberInfo& any) {
        return any.flag == protocol::Flag::down && excused_.contains(any.name());
    });
    return members;
}

std::string GatewayAuditor::check_gateways(const std::string& group, const std::string& places,
                                           const std::set<std::string>& hosts) const {
    const bool floods = deployment_.spreading == protocol::gateway::Spreading::flood;
    std::set<std::string> coordinators;
    std::set<std::string> taking_part;
    for (const Site* gateway : deployment_.gateways()) {
        const auto relayed = relayed_at(*gateway, group);
        const std::string seen = relayed ? describe_places(without_ghosts(relayed->members)) : "";
        if (const bool takes_part =
                floods || hosts.contains(gateway->name()) || (relayed && relayed->members_here > 0);
            seen != (takes_part ? places : "")) {
            return fmt::format("views: the gateway {} sees '{}' in {}, which is '{}'",
                               gateway->name(), seen, group, places);
        }
        if (relayed && !floods) {
            taking_part.insert(gateway->name());
            coordinators.insert(relayed->coordinator.value_or("none"));
        }
    }
    if (coordinators.size() > 1 || !std::ranges::includes(taking_part, coordinators)) {
        return fmt::format("coordinator: {} has {}", group, fmt::join(coordinators, " and "));
    }
    return "";
}

std::string GatewayAuditor::check_views(const std::string& group) const {
    std::vector<MemberInfo> truth;
    std::map<std::string, std::string> views;
    for (const Site& site : world_.sites()) {
        const auto info = lost_.contains(site.name()) ? std::nullopt : site.peek(group);
        if (info && info->attachment && info->attachment->is_moving) {
            return fmt::format("views: {} has no answer from its gateway in {}", site.name(),
                               group);
        }
        if (info && info->attachment) {
            truth.push_back({{.node = site.profile()}, {}, false, {}, info->attachment->gateway});
            views[site.name()] = describe_members(without_ghosts(info->members));
        }
    }
    for (const auto& [name, caller] : phones_) {
        // One that has moved without a handover is where its gateways say.
        const auto serves = [&, &phone = name](const Site* gateway) {
            const auto members =
                relayed_at(*gateway, group).value_or(protocol::gateway::RelayedGroup()).members;
            return std::ranges::any_of(members, [&](const MemberInfo& any) {
                return any.name() == phone && any.gateway == gateway->name();
            });
        };
        const auto found = std::ranges::find_if(deployment_.gateways(), serves);
        const Site* actual = found != deployment_.gateways().end() ? *found : nullptr;
        const Site* gateway = excused_.contains(name) ? actual : caller.gateway;
        if (caller.group == group && gateway != nullptr) {
            truth.push_back({{.node = {.name = name}}, {}, false, {}, gateway->name()});
        }
    }
    std::set<std::string> hosts;
    for (MemberInfo& member : truth) {
        member.flag = protocol::Flag::up;
        hosts.insert(member.gateway.value());
    }
    for (const auto& [name, seen] : views) {
        if (seen != describe_members(truth)) {
            return fmt::format("views: {} sees '{}' in {}, which is '{}'", name, seen, group,
                               describe_members(truth));
        }
    }
    return check_gateways(group, describe_places(truth), hosts);
}

/// An author keeps its messages while it stays. Once it has left, or if it is a phone, only
/// gateways do.
std::string GatewayAuditor::check_messages() const {
    for (std::size_t index = 0; index < sent_.size() && !allows_losses_; ++index) {
        const Sent& sent = sent_[index];
        const bool rests_on_gateways = sent.author_has_left || phones_.contains(sent.author.second);
        if (excused_.contains(sent.author.second) || (rests_on_gateways && !lost_.empty())) {
            continue;
        }
        for (const auto& [name, was_known] : sent.owed) {
            if (!sent.got.contains(name) && !excused_.contains(name) &&
                (was_known || !sent.author_has_left)) {
                return fmt::format("messages: {} lacks {}'s message {}", name, sent.author.second,
                                   index);
            }
        }
    }
    return "";
}

std::string GatewayAuditor::unsettled(const std::vector<std::string>& groups) const {
    for (const std::string& group : groups) {
        if (std::string fault = check_views(group); !fault.empty()) {
            return fault;
        }
    }
    return check_messages();
}

} // namespace gcs::sim
