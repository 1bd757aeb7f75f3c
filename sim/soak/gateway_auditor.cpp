#include "sim/soak/gateway_auditor.hpp"

#include "common/text.hpp"
#include "protocol/modes/gateway/client/membership.hpp"
#include "sim/virtual_time/narrator.hpp"

#include <fmt/format.h>

#include <sstream>

namespace gcs::sim {

using protocol::GroupState;
using protocol::MemberInfo;
using protocol::Node;

namespace {

std::string name_in(const std::pair<std::string, std::string>& place) {
    return place.second + " in " + place.first;
}

protocol::gateway::ClientMembership saved_membership(const Site& site, const std::string& group) {
    using protocol::gateway::ClientMembership;
    return protocol::decode<ClientMembership>(site.saved()
                                                  .at(ClientMembership::table)
                                                  .at(encode(protocol::gateway::group_id(group))))
        .value();
}

} // namespace

/// Whether the author's view has the member's present membership. Reads the saved state, since no
/// event shows a hop, and only the hop tells a membership from one that has ended.
bool GatewayAuditor::knows_present_membership(const Place& author, const Place& member) const {
    if (phones_.contains(author.second)) {
        return false;
    }
    const auto is_it = [&](const protocol::gateway::Entry& entry) {
        return entry.name == member.second && entry.is_live() &&
               entry.hop >= members_.at(member).first_hop;
    };
    return std::ranges::any_of(
        std::views::values(saved_membership(world_.site(author.second), author.first).view), is_it);
}

void GatewayAuditor::note_sent(const Place& author) {
    Sent& sent = sent_.emplace_back(
        Sent{.author = author, .when = world_.now(), .met_a_loss = is_loss_unsettled_});
    std::set<Deliveries::Name> recipients;
    for (const auto& [member, membership] : members_) {
        if (member.first == author.first && member != author) {
            recipients.insert(name_in(member));
            if (knows_present_membership(author, member)) {
                sent.known.insert(name_in(member));
            }
        }
    }
    const Deliveries::Index index = deliveries_.accept(name_in(author), recipients);
    for (const std::string& phone : doubted_phones_) {
        deliveries_.excuse(index, name_in({author.first, phone}), excuse::gateway_lost);
    }
    if (doubted_phones_.contains(author.second)) {
        deliveries_.excuse(index, excuse::gateway_lost);
    }
    if (doubted_phones_.contains(author.second) || unaware_.contains(author.second)) {
        deliveries_.release_from_order(index);
    }
}

void GatewayAuditor::send(Site& author, const std::string& group) {
    author.act([&](Node& node) {
        const protocol::Content content{protocol::Content::Kind::text,
                                        to_bytes(std::to_string(sent_.size()))};
        node.messages.send(group, {content, world_.dice.chance(0.2) ? protocol::Urgency::urgent
                                                                    : protocol::Urgency::ordinary});
        note_sent({group, author.name()});
    });
}

void GatewayAuditor::send_from_phone(const std::string& phone) {
    const Caller& caller = phones_.at(phone);
    caller.gateway->act([&](Node& node) {
        if (node.links.receive_text(
                caller.gateway->text_from(world_.phone(phone), std::to_string(sent_.size())))) {
            note_sent({caller.group, phone});
        }
    });
}

void GatewayAuditor::end_membership(const Place& member) {
    members_.erase(member);

    for (Sent& sent : sent_) {
        sent.author_has_left = sent.author_has_left || sent.author == member;
    }
    deliveries_.excuse_all_to(name_in(member), excuse::member_gone);
    // A member that joins anew at a gateway which is cut off may be sent what it had in an earlier
    // membership.
    deliveries_.forget(name_in(member));
}

void GatewayAuditor::doubt_phone(const std::string& phone) {
    const Deliveries::Name name = name_in({phones_.at(phone).group, phone});
    // The new gateway gives the numbers of the phone's messages under way to later messages.
    for (Deliveries::Index index = 0; index < sent_.size(); ++index) {
        if (sent_[index].author.second == phone && deliveries_.is_under_way(index)) {
            deliveries_.release_from_order(index);
        }
    }
    deliveries_.excuse_all_to(name, excuse::gateway_lost);
    deliveries_.excuse_all_from(name, excuse::gateway_lost);
    doubted_phones_.insert(phone);
    misplaced_.insert(phone);
}

void GatewayAuditor::note_calm() {
    unaware_.clear();

    for (const std::string& phone : std::exchange(doubted_phones_, {})) {
        if (gateway_of(phone) == nullptr) {
            end_membership({phones_.at(phone).group, phone});
        }
    }
    is_loss_unsettled_ = false;
}

void GatewayAuditor::note_claim(const Site& gateway, const std::string& phone) {
    const auto is_silent = [](const protocol::gateway::KnownGateway& any) {
        return any.is_silent.value_or(false);
    };
    if (!lost_.empty() || std::ranges::any_of(gateway.gateways().gateways, is_silent)) {
        doubt_phone(phone);
    }
}

void GatewayAuditor::note_backup(const Site& client) {
    backups_[client.name()] = {members_, sent_.size()};
    for (const auto& [member, membership] : members_) {
        if (member.second == client.name()) {
            deliveries_.back_up(name_in(member));
        }
    }
}

void GatewayAuditor::note_restore(const Site& client, bool is_noticed) {
    const Backup& backup = backups_[client.name()];
    misplaced_.insert(client.name());
    if (!is_noticed) {
        unaware_.insert(client.name());
    }
    for (const auto& [member, membership] : std::map(members_)) {
        if (member.second == client.name() &&
            (!backup.memberships.contains(member) ||
             backup.memberships.at(member).number != membership.number)) {
            end_membership(member);
        }
    }
    for (const auto& [member, membership] : backup.memberships) {
        if (member.second == client.name()) {
            deliveries_.restore(name_in(member));
        }
    }
    for (Sent& sent : std::span(sent_).first(is_noticed ? 0 : backup.first_message_after)) {
        sent.is_in_a_card_image = sent.is_in_a_card_image || sent.author.second == client.name();
    }
    for (std::size_t index = backup.first_message_after; index < sent_.size(); ++index) {
        if (sent_[index].author.second == client.name()) {
            // The client's gateway cannot know yet that this number is taken.
            if (deliveries_.is_under_way(index)) {
                unaware_.insert(client.name());
            }
            deliveries_.excuse(index, excuse::restored);
            deliveries_.release_from_order(index);
        }
    }
}

void GatewayAuditor::note_loss_of(const Site& gateway) {
    lost_.insert(gateway.name());
    misplaced_.insert(gateway.name());
    is_loss_unsettled_ = true;
    for (Sent& sent : sent_) {
        sent.met_a_loss = true;
    }
    for (const auto& [member, membership] : std::map(members_)) {
        if (member.second == gateway.name()) {
            end_membership(member);
        }
    }
    for (auto& [name, caller] : phones_) {
        if (caller.gateway == &gateway || caller.is_moving) {
            doubt_phone(name);
        }
    }
}

void GatewayAuditor::note_arrival(const Place& recipient, std::size_t index) {
    // What was unconfirmed in a card image goes again, also to those who have joined since.
    if (const Sent& sent = sent_[index];
        sent.is_in_a_card_image && !deliveries_.is_for(index, name_in(recipient))) {
        deliveries_.release_from_order(index);
    }
    if (!doubted_phones_.contains(recipient.second)) {
        deliveries_.arrive(index, name_in(recipient));
    }
}

/// Whether the message may be lost to the recipient through no fault of the protocol. An author
/// keeps its messages while it is a member. Once it has left, or if it is a phone, only gateways
/// do, and those only for members whom they know of, and for `down_for`.
bool GatewayAuditor::may_be_lost(const Sent& sent, const Deliveries::Name& recipient) const {
    const bool rests_on_gateways = sent.author_has_left || phones_.contains(sent.author.second);
    return (rests_on_gateways && sent.met_a_loss) ||
           (sent.author_has_left && !sent.known.contains(recipient));
}

void GatewayAuditor::note_gap(const Place& recipient, const std::string& author,
                              std::size_t count) {
    const Deliveries::Name name = name_in(recipient);
    const auto is_due = [&](Deliveries::Index index) {
        const Sent& sent = sent_[index];
        return may_be_lost(sent, name) || !sent.known.contains(name) ||
               sent.when + world_.timers.drop(world_.timers.heartbeat) <= world_.now();
    };
    deliveries_.report_gap(name, name_in({recipient.first, author}), count, is_due);
}

void GatewayAuditor::on_event(Site& site, const protocol::Event& event) {
    if (const auto* message = std::get_if<protocol::MessageEvent>(&event)) {
        const auto index = parse_number<std::size_t>(to_string(message->content.bytes)).value();
        if (sent_.at(index).author != Place(message->group.name, message->from.name())) {
            throw BrokenInvariant(
                fmt::format("forgery: message {} is not {}'s", index, message->from.name()));
        }
        note_arrival({message->group.name, site.name()}, index);
    } else if (const auto* gap = std::get_if<protocol::GapEvent>(&event)) {
        note_gap({gap->group.name, site.name()}, gap->from.name(), gap->count);
    } else if (const auto* view = std::get_if<protocol::ViewEvent>(&event)) {

        if (view->state == GroupState::member) {
            members_.try_emplace(
                {view->group.name, site.name()},
                Membership{++memberships_, saved_membership(site, view->group.name).hop});
        } else {
            end_membership({view->group.name, site.name()});
        }
    } else if (const auto* moved = std::get_if<protocol::MovedEvent>(&event)) {
        moves_ += moved->member.name() == site.name() ? 1 : 0;
    } else if (const auto* change = std::get_if<protocol::GatewayEvent>(&event);
               change != nullptr && change->is_silent && deployment_.is_gateway(site)) {
        for (const auto& [name, caller] : phones_) {
            if (caller.is_moving) {
                doubt_phone(name);
            }
        }
    }
}

void GatewayAuditor::on_text(Site& gateway, const protocol::TextToPhone& text) {
    const std::string name =
        std::ranges::find(world_.phones(), text.to.number, &protocol::Phone::number)->name;
    Caller& caller = phones_.at(name);
    if (text.copy) {
        note_arrival({caller.group, name},
                     parse_number<std::size_t>(text.text.substr(text.text.find(": ") + 2)).value());
    } else if (text.gap_in) {
        std::istringstream words(text.text); // As "2 messages from hut did not get through."
        std::size_t count = 0;
        std::string author;
        words >> count >> author >> author >> author;
        note_gap({caller.group, name}, author, count);
    } else if (text.text.starts_with("You are in " + caller.group + ". ")) {
        caller.gateway = &gateway;
        members_.try_emplace({caller.group, name}, Membership{++memberships_});
    } else if (text.text.starts_with("This number now serves")) {
        caller = {caller.group, &gateway};
        ++moves_;
    }
}

/// Leaves out the members in `misplaced_` that show as down. A client that was restored to a time
/// before it joined is down until it is dropped.
std::vector<MemberInfo>
GatewayAuditor::without_stale_members(std::vector<MemberInfo> members) const {
    std::erase_if(members, [this](const MemberInfo& any) {
        return any.flag == protocol::Flag::down && misplaced_.contains(any.name());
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
        const std::string seen =
            relayed ? describe_places(without_stale_members(relayed->members)) : "";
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

const Site* GatewayAuditor::gateway_of(const std::string& phone) const {
    const auto serves = [&](const Site* gateway) {
        const auto relayed = relayed_at(*gateway, phones_.at(phone).group);
        return relayed && std::ranges::any_of(relayed->members, [&](const MemberInfo& any) {
                   return any.name() == phone && any.gateway == gateway->name();
               });
    };
    const auto found = std::ranges::find_if(deployment_.gateways(), serves);
    return found != deployment_.gateways().end() ? *found : nullptr;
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
            views[site.name()] = describe_members(without_stale_members(info->members));
        }
    }
    for (const auto& [name, caller] : phones_) {
        // A phone that has moved without a handover is where its gateways say.
        const Site* gateway = misplaced_.contains(name) ? gateway_of(name) : caller.gateway;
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

std::string_view GatewayAuditor::final_excuse(Deliveries::Index message,
                                              const Deliveries::Name& recipient) const {
    const Sent& sent = sent_[message];
    if (!may_be_lost(sent, recipient)) {
        return {};
    }
    return sent.met_a_loss ? excuse::gateway_lost : excuse::author_gone;
}

Tally GatewayAuditor::tally() const {
    return deliveries_.tally(std::bind_front(&GatewayAuditor::final_excuse, this));
}

std::string GatewayAuditor::unsettled(const std::vector<std::string>& groups) const {
    for (const std::string& group : groups) {
        if (std::string fault = check_views(group); !fault.empty()) {
            return fault;
        }
    }
    return deliveries_.unmet(std::bind_front(&GatewayAuditor::final_excuse, this));
}

} // namespace gcs::sim
