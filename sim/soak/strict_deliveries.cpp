#include "sim/soak/strict_deliveries.hpp"

#include "protocol/modes/strict/voter.hpp"

namespace gcs::sim {

using namespace protocol;

std::optional<protocol::Position> StrictDeliveries::first_missed(const Listener& listener,
                                                                 Position before) const {
    const Position last = listener.delivered.empty() ? 0 : listener.delivered.back();
    for (auto next = record_.order.upper_bound(listener.highest());
         next != record_.order.end() && next->first < before; ++next) {
        if (last > 0 ||
            (listener.owed_from > 0 && record_.messages[next->second].view >= listener.owed_from)) {
            return next->first;
        }
    }
    return std::nullopt;
}

void StrictDeliveries::note_checked(const Listener& listener) {
    if (listener.member && !listener.delivered.empty() &&
        record_.order.contains(listener.delivered.back())) {
        record_.messages[record_.order.at(listener.delivered.back())].checked.insert(
            *listener.member);
    }
}

/// Checks that a `dropped` event is justified: the node that answered with a snapshot must not have
/// the steps that the member gives up for it.
void StrictDeliveries::check_drop_is_due(const Site& site) {
    const Listener& listener = record_.listeners[site.index()];
    const auto missed = first_missed(listener, std::numeric_limits<Position>::max());
    // A member that has just arrived or has been put out of the view gets the event for another
    // reason.
    if (!missed || listener.here_since == 0 || !record_.report_of(site) || listener.has_forgotten ||
        record_.was_rescued || !record_.last_senders.contains(site.index())) {
        return;
    }
    if (record_.messages[record_.order.at(*missed)].sites.contains(site.index())) {
        return; // The site had the step before a restore, so the others could discard it.
    }
    const SiteIndex sender = record_.last_senders.at(site.index());
    if (const Listener& there = record_.listeners[sender];
        !there.has_forgotten && there.here_since > 0 && there.here_since <= listener.view &&
        contains(there.delivered, *missed)) {
        throw BrokenInvariant(fmt::format("gap: {} has given up on position {}, which {} has",
                                          site.name(), *missed,
                                          record_.world.sites()[sender].name()));
    }
}

void StrictDeliveries::note_forgetting() {
    for (auto& [site, listener] : record_.listeners) {
        listener.here_since = 0;
    }
}

/// A message that has no position in the order must still wait at a node, or its author must have
/// been told.
std::string StrictDeliveries::check_unordered() {
    std::set<protocol::MessageId> waiting;
    for (Site& site : record_.world.sites()) {
        if (site.is_running()) {
            site.act([&waiting](const protocol::Node& node) {
                waiting.merge(collect_set(node.messages.waiting(), &protocol::Waiting::id));
            });
        }
    }
    for (std::size_t number = 0; number < record_.messages.size(); ++number) {
        const Sent& message = record_.messages[number];
        if (!message.position && !message.may_vanish && !waiting.contains(message.id) &&
            record_.world.sites()[message.site].is_running()) {
            return fmt::format("messages: {} has lost its message {} without a word",
                               record_.world.sites()[message.site].name(), number);
        }
    }
    return "";
}

Tally StrictDeliveries::tally() {
    if (const Site* site = record_.most_current_site()) {
        const std::vector<protocol::MemberInfo> members = site->peek(record_.group).value().members;
        for (const protocol::MemberInfo& member : members) {
            if (const Site* at = record_.running(member.node.id())) {
                note_checked(record_.listeners[at->index()]);
            }
        }
    }
    Tally tally;
    for (const Sent& message : record_.messages) {
        if (!record_.views.contains(message.view)) {
            continue;
        }
        const StrictRecord::View& view = record_.views.at(message.view);
        std::set<MemberId> recipients = view.out;
        std::ranges::copy(std::views::keys(view.members),
                          std::inserter(recipients, recipients.end()));
        recipients.erase(message.member);
        for (const MemberId& member : recipients) {
            if (!message.position) {
                ++tally.excused[excuse::author_gone];
            } else {
                ++(message.checked.contains(member) ? tally.demanded
                                                    : tally.excused[excuse::member_gone]);
            }
        }
    }
    return tally;
}

void StrictDeliveries::check(const protocol::DeliveryEvent& event) {
    const auto message = std::ranges::find(record_.messages, event.id, &Sent::id);
    if (message == record_.messages.end()) {
        return;
    }
    const Site& to = *std::ranges::find(record_.world.sites(), event.to, &Site::id);
    if (event.state != protocol::Delivery::confirmed) {
        message->may_vanish = true;
        // The node that the member has left may say that it could not hand the message on.
        if (event.state == protocol::Delivery::failed &&
            record_.listeners[message->site].is_stopped) {
            message->is_given_up = true;
        }
    } else if (!message->sites.contains(to.index()) &&
               !contains(record_.listeners[to.index()].delivered, message->position)) {
        throw BrokenInvariant(fmt::format("confirmed: {} does not have message {}", to.name(),
                                          message - record_.messages.begin()));
    }
}

} // namespace gcs::sim
