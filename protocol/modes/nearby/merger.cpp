#include "protocol/modes/nearby/merger.hpp"

#include "protocol/modes/nearby/safe_graph.hpp"

namespace gcs::protocol::nearby {

void Merger::note(const Lead& lead) {
    if (lead.leader > local_.self && local_.knows(lead.leader)) {
        leads_.insert(lead.leader);
        local_.locations.note(lead.leader, lead.endpoint);
    }
}

void Merger::request(const View* led) {
    leads_of_the_round_ = std::exchange(leads_, {});
    ask(leads_of_the_round_, led);
}

void Merger::ask(std::set<ShortId> leads, const View* led) {
    if (led == nullptr) {
        return;
    }
    // While we are busy the leads are kept, since a dropped lead may come at the same busy moment
    // of each later round too.
    if (attempt_ || promise_) {
        leads_.merge(leads);
        return;
    }
    std::erase_if(leads, std::bind_front(&View::has, led));
    if (leads.empty()) {
        return;
    }
    attempt_ = {.token = local_.context.random.draw<Token>(),
                .awaited = std::move(leads),
                .ends = local_.now() + local_.rules.round_trip()};
    const MergeRequest request{attempt_->token, local_.locations.chart_of(*led)};
    for (const ShortId& leader : attempt_->awaited) {
        local_.send(leader, request);
    }
}

/// Whether the views have no member in common, and we know all their members. Two views can list
/// one node while one of them has yet to notice that the node has gone.
bool Merger::is_apart(const View& one, const View& other) const {
    return local_.knows_all(one) && local_.knows_all(other) &&
           std::ranges::none_of(other.members, std::bind_front(&View::has, &one));
}

void Merger::receive(const Caller& from, const MergeRequest& request, const View* led) {
    if (contains(answered_, request.token)) {
        return;
    }
    if (answered_.size() == limits::merge_requests) {
        answered_.pop_front();
    }
    answered_.push_back(request.token);
    const View asking = request.chart.view();
    const MemberLocations& locations = local_.locations;
    if (led == nullptr || promise_ || asking.leader() != from.member || from.member > local_.self ||
        !is_apart(asking, *led) ||
        !can_merge({locations.read(request.chart), locations.sightings_of(*led)}, local_.rules,
                   local_.now())) {
        local_.answer(from, MergeNack{request.token});
        return;
    }
    // We give up our own attempt, or the leader with the lower id could be turned down for ever.
    call_off();
    promise_ = {.token = request.token, .to = from, .ends = local_.now() + local_.rules.horizon()};
    acknowledge(*led);
}

/// The requester waits a round trip for further acks, so our repeat waits longer. A repeated ack
/// asks for the commit again.
void Merger::acknowledge(const View& led) {
    promise_->repeats =
        local_.now() + local_.rules.round_trip() + local_.rules.network_delay + Duration(1);
    local_.answer(promise_->to, MergeAck{promise_->token, local_.locations.chart_of(led),
                                         local_.rosters.common_to(led.followers())});
}

void Merger::receive(const Caller& from, const MergeAck& ack, const View& latest) {
    if (attempt_ && attempt_->token == ack.token) {
        if (attempt_->awaited.erase(from.member) > 0 &&
            ack.chart.rows.front().member == from.member) {
            attempt_->acked[from.member] = ack;
            if (is_apart(latest, ack.chart.view())) {
                local_.locations.note(from, ack.chart);
            }
        }
    } else if (committed_ && committed_->token == ack.token && committed_->view == latest.id &&
               latest.has(from.member)) {
        local_.answer(from, MergeCommit{ack.token, local_.locations.chart_of(latest)});
    } else {
        local_.answer(from, MergeNack{ack.token});
    }
}

void Merger::receive(const Caller& from, const MergeNack& nack, const View* led) {
    if (attempt_ && attempt_->token == nack.token) {
        attempt_->awaited.erase(from.member);
    } else if (promise_ && promise_->token == nack.token && promise_->to.member == from.member) {
        promise_.reset();
        // In a crowd, the same leader could otherwise bind us in vain round after round.
        ask(std::exchange(leads_of_the_round_, {}), led);
    }
}

std::optional<Plan> Merger::commit(const View& led) {
    if (!attempt_ || (!attempt_->awaited.empty() && local_.now() < attempt_->ends)) {
        return std::nullopt;
    }
    const Attempt attempt = std::exchange(attempt_, std::nullopt).value();
    View merged = led;
    std::vector<Sightings> parts{local_.locations.sightings_of(led)};
    std::vector<ShortId> partners;
    Members known = local_.rosters.common_to(led.followers());
    for (const auto& [leader, ack] : attempt.acked) {
        const View view = ack.chart.view();
        parts.push_back(local_.locations.sightings_of(view));
        if (is_apart(merged, view) && std::ranges::includes(known, view.members) &&
            std::ranges::includes(ack.known, merged.members) &&
            can_merge(parts, local_.rules, local_.now())) {
            known = intersection(known, ack.known);
            append(merged.members, view.members);
            std::ranges::sort(merged.members);
            merged.id.number = std::max(merged.id.number, view.id.number);
            partners.push_back(leader);
        } else {
            parts.pop_back();
            local_.send(leader, MergeNack{attempt.token});
        }
    }
    if (partners.empty()) {
        return std::nullopt;
    }
    merged.id = local_.id_after(merged.id.number);
    committed_ = {attempt.token, merged.id};
    const MergeCommit commit{attempt.token, local_.locations.chart_of(merged)};
    for (const ShortId& partner : partners) {
        local_.send(partner, commit);
    }
    return plan_merge(merged);
}

std::optional<Plan> Merger::receive(const Caller& from, const MergeCommit& commit,
                                    const View* led) {
    if (!promise_ || promise_->token != commit.token || promise_->to.member != from.member) {
        return std::nullopt;
    }
    promise_.reset();
    const View merged = commit.chart.view();
    if (led == nullptr || !merged.exceeds(*led) || merged.id.number <= led->id.number ||
        !local_.knows_all(merged)) {
        return std::nullopt;
    }
    local_.locations.note(from, commit.chart);
    return plan_merge(merged);
}

/// A lead must not outlive the merge. A member that says farewell may come back with other rules at
/// once, and only a new query shows that.
Plan Merger::plan_merge(const View& merged) {
    std::erase_if(leads_, std::bind_front(&View::has, &merged));
    std::erase_if(leads_of_the_round_, std::bind_front(&View::has, &merged));
    return {Cause::merge, {merged}};
}

void Merger::call_off() {
    promise_.reset();
    if (const auto attempt = std::exchange(attempt_, std::nullopt)) {
        for (const auto& [leader, ack] : attempt->acked) {
            local_.send(leader, MergeNack{attempt->token});
        }
    }
}

void Merger::expire(const View* led) {
    if (!promise_) {
        return;
    }
    if (led == nullptr || promise_->ends <= local_.now()) {
        promise_.reset();
    } else if (promise_->repeats <= local_.now()) {
        promise_->is_overdue = true;
        acknowledge(*led);
    }
}

Deadline Merger::deadline() const {
    if (promise_) {
        return std::min(promise_->repeats, promise_->ends);
    }
    return attempt_ ? Deadline(attempt_->ends) : std::nullopt;
}

} // namespace gcs::protocol::nearby
