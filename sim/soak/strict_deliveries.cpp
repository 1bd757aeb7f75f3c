// The promise of every mode, in a strict group: a member gets each message of its views, or is told
// that it lacks some, and a message that gets no place is not just forgotten.

#include "sim/soak/strict_auditor.hpp"

namespace gcs::sim {

std::optional<protocol::Position> StrictAuditor::first_missed(const Listener& listener,
                                                              Position before) const {
    const Position last = listener.delivered.empty() ? 0 : listener.delivered.back();
    const Position highest = listener.delivered.empty() ? 0 : std::ranges::max(listener.delivered);
    for (auto next = order_.upper_bound(highest); next != order_.end() && next->first < before;
         ++next) {
        if (last > 0 ||
            (listener.owed_from > 0 && messages_[next->second].view >= listener.owed_from)) {
            return next->first;
        }
    }
    return std::nullopt;
}

void StrictAuditor::note_checked(const Listener& listener) {
    if (listener.member && !listener.delivered.empty() &&
        order_.contains(listener.delivered.back())) {
        messages_[order_.at(listener.delivered.back())].checked.insert(*listener.member);
    }
}

void StrictAuditor::check(const protocol::DeliveryEvent& event) {
    const auto message = std::ranges::find(messages_, event.id, &Sent::id);
    if (message == messages_.end()) {
        return;
    }
    const Site& to = *std::ranges::find(world_.sites(), event.to, &Site::id);
    if (event.state != protocol::Delivery::confirmed) {
        message->may_vanish = true;
    } else if (!message->sites.contains(to.index()) &&
               std::ranges::count(listeners_[to.index()].delivered, message->position) == 0) {
        throw BrokenInvariant(fmt::format("confirmed: {} does not have message {}", to.name(),
                                          message - messages_.begin()));
    }
}

/// A node that answers with a snapshot must not have the steps that the member gives up for it.
void StrictAuditor::check_drop_is_due(const Site& site) {
    const Listener& listener = listeners_[site.index()];
    const auto missed = first_missed(listener, std::numeric_limits<Position>::max());
    // A member that has just arrived or has lost its seat is told so for another reason.
    if (!missed || listener.here_since == 0 || !report_of(site) || listener.has_forgotten ||
        was_rescued_ || !last_senders_.contains(site.index())) {
        return;
    }
    if (messages_[order_.at(*missed)].sites.contains(site.index())) {
        return; // It had the step before a restore, so the others could let go of it.
    }
    const SiteIndex sender = last_senders_.at(site.index());
    if (const Listener& there = listeners_[sender];
        !there.has_forgotten && there.here_since > 0 && there.here_since <= listener.view &&
        std::ranges::count(there.delivered, *missed) > 0) {
        throw BrokenInvariant(fmt::format("gap: {} has given up on position {}, which {} has",
                                          site.name(), *missed, world_.sites()[sender].name()));
    }
}

void StrictAuditor::note_forgetting() {
    for (auto& [site, listener] : listeners_) {
        listener.here_since = 0;
    }
}

/// A message that has no place must still wait at a node, or its author must have been told.
std::string StrictAuditor::check_unordered() {
    std::set<protocol::MessageId> waiting;
    for (Site& site : world_.sites()) {
        if (site.is_running()) {
            site.act([&waiting](const protocol::Node& node) {
                std::ranges::transform(node.waiting(), std::inserter(waiting, waiting.end()),
                                       &protocol::Waiting::id);
            });
        }
    }
    for (std::size_t number = 0; number < messages_.size(); ++number) {
        const Sent& message = messages_[number];
        if (!message.position && !message.may_vanish && !waiting.contains(message.id) &&
            world_.sites()[message.site].is_running()) {
            return fmt::format("messages: {} has lost its message {} without a word",
                               world_.sites()[message.site].name(), number);
        }
    }
    return "";
}

Tally StrictAuditor::tally() {
    if (const Site* site = foremost()) {
        const std::vector<protocol::MemberInfo> members = site->peek(group_).value().members;
        for (const protocol::MemberInfo& member : members) {
            if (const Site* at = running(member.node.id())) {
                note_checked(listeners_[at->index()]);
            }
        }
    }
    Tally tally;
    for (const Sent& message : messages_) {
        if (!views_.contains(message.view)) {
            continue;
        }
        const View& view = views_.at(message.view);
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

} // namespace gcs::sim
