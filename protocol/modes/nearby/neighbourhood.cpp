#include "protocol/modes/nearby/neighbourhood.hpp"

#include "common/overloaded.hpp"

namespace gcs::protocol::nearby {
namespace {

/// So many rows keep the answer to a report within one frame of the radio.
constexpr std::size_t rows_in_an_update = 16;

/// The part of the view whose rows answer a report. Each serial gets another part, so that the
/// whole map comes round.
View part_of(const View& view, Serial serial) {
    const std::size_t size = view.members.size();
    const std::size_t parts = (size + rows_in_an_update - 1) / rows_in_an_update;
    View part{view.id};
    for (auto place = static_cast<std::size_t>(serial % parts); place < size; place += parts) {
        part.members.push_back(view.members[place]);
    }
    return part;
}

/// The highest number of a view that the call could take us into, or have us wait for.
ViewNumber number_in(const Call& call) {
    return std::visit(
        Overloaded{[](const Item& item) {
                       return std::max(item.view.number,
                                       item.order ? item.order->chart.id.number : 0);
                   },
                   [](const Report& report) { return report.view.number; },
                   [](const MergeRequest& request) { return request.chart.id.number; },
                   [](const MergeAck& ack) { return ack.chart.id.number; },
                   [](const MergeCommit& commit) { return commit.chart.id.number; },
                   [](const auto&) { return ViewNumber(); }},
        call);
}

/// How far a call may raise our view number. The number is saved and never falls, so one leap to
/// the highest number would leave us alone for good. An honest leap this long takes eight years at
/// a view a second.
constexpr ViewNumber longest_leap = 1U << 28;

} // namespace

Neighbourhood::Neighbourhood(Context& context, const Membership& membership, Radio& radio,
                             DeliveryTracker& tracker, const GroupId& group,
                             const std::optional<OwnPosition>& position, ViewNumber last)
    : local_(context, membership, radio, group, position), views_(local_, tracker, last),
      discovery_(local_), reporter_(local_), merger_(local_), next_round_(context.now) {
    settle();
}

void Neighbourhood::position_changed() {
    reporter_.position_changed();
    if (leader_) {
        leader_->sighted(local_.self);
    }
    settle();
}

/// The flush goes once and is not repeated. Where it is lost, the others take us to have failed.
void Neighbourhood::say_farewell() {
    if (leader_ && view().members.size() > 1) {
        leader_->lose(local_.self, false);
        views_.order(leader_->split().value());
    } else {
        views_.go_alone();
    }
    views_.break_off();
}

void Neighbourhood::roster_changed() {
    local_.read_roster();
    local_.locations.keep_only([this](const ShortId& member) {
        return local_.knows(member) || views_.latest().has(member) || view().has(member);
    });
    views_.roster_changed();
    settle();
}

bool Neighbourhood::receive(const Caller& from, Call call) {
    if (!local_.knows(from.member)) {
        return false;
    }
    if (number_in(call) > views_.latest().id.number + longest_leap) {
        return true;
    }
    std::visit(
        Overloaded{[&](const Query& query) { discovery_.answer(from, query, views_.latest()); },
                   [&](const Whereabouts& whereabouts) { receive(from, whereabouts); },
                   [&](const Lead& lead) {
                       if (const View& own = views_.latest();
                           lead.view == own.id && own.has(from.member) && !own.has(lead.leader)) {
                           merger_.note(lead);
                       }
                   },
                   [&](const Report& report) { receive(from, report); },
                   [&](const MapUpdate& update) {
                       // An update that names strangers is dropped, or MemberLocations would keep
                       // them all.
                       if (std::ranges::includes(views_.latest().members,
                                                 update.chart.view().members)) {
                           reporter_.receive(from, update);
                       }
                   },
                   [&](const MergeRequest& asked) { merger_.receive(from, asked, led()); },
                   [&](const MergeAck& ack) { merger_.receive(from, ack, views_.latest()); },
                   [&](const MergeNack& nack) { merger_.receive(from, nack, led()); },
                   [&](const MergeCommit& commit) {
                       if (const auto plan = merger_.receive(from, commit, led())) {
                           views_.order(*plan);
                       }
                   },
                   [&](Item&& item) { views_.receive(from, std::move(item)); },
                   [&](const Receipt& receipt) { views_.receive(from, receipt); }},
        std::move(call));
    settle();
    return true;
}

void Neighbourhood::receive(const Caller& from, const Whereabouts& whereabouts) {
    const View& own = views_.latest();
    if (const auto lead = discovery_.receive(from, whereabouts, own)) {
        own.leader() == local_.self ? merger_.note(*lead) : local_.send(own.leader(), *lead);
    }
}

/// A report can come before the order that makes us its view's leader.
void Neighbourhood::receive(const Caller& from, const Report& report) {
    const View& own = views_.latest();
    const bool is_of_ours = report.view == own.id && own.has(from.member);
    const std::pair mark(report.view.number, report.serial);
    if ((!is_of_ours && report.view.number <= own.id.number) || mark <= reports_[from.member]) {
        return;
    }
    reports_[from.member] = mark;
    local_.locations.note(from, report.spot);
    local_.rosters.note(from.member, report.roster);
    if (is_of_ours && own.leader() == local_.self) {
        local_.send(from.member,
                    MapUpdate{report.serial, local_.locations.chart_of(part_of(own, report.serial)),
                              local_.rosters.digest()});
        if (leader_) {
            leader_->sighted(from.member);
        }
    }
}

/// One change can bring on the next: a split may be due as soon as a merge is over.
void Neighbourhood::settle() {
    for (;;) {
        follow_views();
        if (const auto plan = decide()) {
            views_.order(*plan);
        } else if (!views_.settle()) {
            return;
        }
    }
}

void Neighbourhood::follow_views() {
    if (const View& latest = views_.latest(); std::exchange(followed_, latest.id) != latest.id) {
        leader_.reset();
        merger_.call_off();
        reporter_.follow(latest);
    }
    if (!leader_ && !views_.is_changing() && view().leader() == local_.self) {
        leader_.emplace(local_, view());
    }
}

std::optional<Plan> Neighbourhood::decide() {
    if (!leader_ || merger_.is_bound()) {
        return std::nullopt;
    }
    for (const ShortId& member : views_.gone()) {
        leader_->lose(member, !views_.has_flushed(member));
    }
    auto split = leader_->split();
    return split ? std::move(split) : merger_.commit(view());
}

void Neighbourhood::expire() {
    views_.expire();
    reporter_.expire();
    if (reporter_.has_lost_leader()) {
        views_.go_alone();
    }
    merger_.expire(led());
    const bool is_new_round = next_round_ <= local_.now();
    if (leader_) {
        if (is_new_round) {
            leader_->sighted(local_.self);
        }
        leader_->expire();
    }
    settle();
    if (is_new_round) {
        next_round_ = local_.now() + local_.rules.report_period;
        discovery_.say_hello();
        merger_.request(led());
    }
}

Deadline Neighbourhood::deadline() const {
    return earliest({next_round_, views_.deadline(), reporter_.deadline(), merger_.deadline(),
                     leader_ ? leader_->deadline() : std::nullopt});
}

std::optional<Endpoint> Neighbourhood::endpoint_of(const ShortId& member) const {
    return view().has(member) ? local_.locations.endpoint_of(member) : std::nullopt;
}

Overview Neighbourhood::overview() const {
    const Time now = local_.now();
    const auto here = local_.locations.sighting_of(local_.self);
    Overview overview{view().id, view().leader(), local_.rules};
    if (here) {
        overview.leeway = here->leeway(local_.rules, now);
    }
    for (const auto& [id, entry] : local_.roster().view.entries()) {
        const ShortId member = short_id(id);
        if (!local_.knows(member)) {
            continue;
        }
        Neighbour& neighbour = overview.nodes[id] = {
            view().has(member), !view().has(member) && discovery_.has_other_rules(member)};
        if (const auto there = local_.locations.sighting_of(member);
            here && there && member != local_.self) {
            neighbour.offset = {here->distance_to(*there), here->bearing_to(*there),
                                here->margin_to(*there, local_.rules, now),
                                now - there->since() + there->fix().age};
        }
    }
    return overview;
}

} // namespace gcs::protocol::nearby
