#include "sim/soak/strict_auditor.hpp"

#include "common/overloaded.hpp"
#include "protocol/modes/strict/voter.hpp"

namespace gcs::sim {

using namespace protocol;

void StrictAuditor::send(Site& author, std::size_t size) {
    Content content{Content::Kind::data, encode(record_.messages.size())};
    Bytes filling(size - std::min(size, content.bytes.size()));
    record_.world.dice.fill(filling);
    append(content.bytes, filling);
    author.act([&](Node& node) {
        const std::optional<StrictStanding> before = node.reports.show(record_.group).strict;
        const MessageId id = node.messages.send(record_.group, {content});
        const StrictStanding& report = before.value();
        // A restored node may speak for a member that has long gone elsewhere.
        const bool is_stale =
            (report.obstacle == Obstacle::restored ||
             record_.listeners[author.index()].has_forgotten) &&
            std::ranges::any_of(record_.views, [&](const auto& row) {
                const auto there = row.second.members.find(report.own);
                return row.first > report.agreement.number &&
                       (there == row.second.members.end() || there->second != author.id());
            });
        const bool is_handed_to_restored_target =
            std::ranges::any_of(record_.moves_put, [&](const auto& row) {
                return row.first.first == author.index() && row.second.is_target_restored &&
                       record_.listeners[author.index()].is_stopped;
            });
        record_.messages.push_back({.site = author.index(),
                                    .member = report.own,
                                    .content = content.bytes,
                                    .is_owed = !is_stale && !is_handed_to_restored_target,
                                    .id = id,
                                    .view = report.agreement.number});
    });
}

void StrictAuditor::note_restore(const Site& site, bool is_noticed) {
    for (Sent& message : record_.messages) {
        message.is_owed = message.is_owed && message.site != site.index();
        message.may_vanish = message.may_vanish || message.site == site.index();
    }
    release_moves_to(site);
    // What the site has forgotten may be delivered again, also where its member moves next.
    std::erase_if(record_.delivered_at, [&](const auto& row) {
        return row.second == site.index() &&
               !contains(record_.backups[site.index()].delivered, row.first.second);
    });
    record_.listeners[site.index()] = record_.backups[site.index()];
    record_.listeners[site.index()].is_joining = false;
    record_.listeners[site.index()].suspects.clear();
    record_.listeners[site.index()].has_forgotten = true;
    record_.listeners[site.index()].is_unaware = !is_noticed;
    record_.to_be_carried.erase(site.index());
}

/// Messages that a member has brought to a restored site, or is bringing, are not owed.
void StrictAuditor::release_moves_to(const Site& restored) {
    for (auto& [route, move] : record_.moves_put) {
        if (route.second == restored.index()) {
            move.is_target_restored = true;
            record_.release(move.member, route.first);
        }
    }
}

bool StrictAuditor::can_do_without_notice(const Site& site) const {
    const auto is_open = [](const Bytes& row) {
        const auto vote = decode<strict::Vote>(row).value();
        return vote.promised > 0 || !vote.steps.empty();
    };
    const auto votes = site.saved().find(strict::Vote::table);
    return (votes == site.saved().end() ||
            std::ranges::none_of(std::views::values(votes->second), is_open)) &&
           record_.is_known_without(site, record_.backups.at(site.index()).view) &&
           record_.is_known_without(site, record_.furthest_of(site).first);
}

void StrictAuditor::leave(Site& site, bool at_once) {
    const auto report = record_.report_of(site);
    site.act([&](Node& node) {
        node.groups.leave(record_.group, at_once);
        record_.asked_to_go.insert(report ? report->own : own_member(site.id()));
    });
}

void StrictAuditor::remove(Site& site, const MemberId& member) {
    site.act([&](Node& node) {
        node.groups.remove(record_.group, member.text());
        record_.asked_to_go.insert(member);
    });
}

void StrictAuditor::move(Site& from, Site& to, bool with_state) {
    Move asked;
    if (with_state) {
        record_.world.dice.fill(
            asked.state.emplace(record_.world.dice.pick<std::size_t>({0, 20, 20, 4096})));
    }
    from.act([](Node&) {}); // What is due may deliver something yet.
    asked.in_state = record_.listeners[from.index()].delivered.size();
    from.act([&](Node& node) {
        asked.member = node.groups.move(record_.group, to.number(), asked.state).strict.value().own;
        record_.moves_asked[{from.index(), to.index()}] = asked;
        record_.asked_to_move.emplace(asked.member, to.id());
    });
}

void StrictAuditor::on_step(Site& site) {
    constexpr std::size_t absurd_steps = 1'000'000;
    require(++steps_ < absurd_steps, "quiet: the nodes never stop talking");
    Listener& listener = record_.listeners[site.index()];
    const auto info = site.peek(record_.group);
    const bool is_joining =
        info && info->state == GroupState::joining && info->join_kind != JoinKind::target_of_a_move;
    if (!std::exchange(listener.is_joining, is_joining) && is_joining) {
        record_.asked_to_join.insert(site.id());
        if (listener.member) {
            record_.release(*listener.member);
            listener = {.is_joining = true};
        }
    }
    // A node that comes in anew has lost what it was to pass on to a member that has moved.
    for (const auto& [route, move] : record_.moves_put) {
        if (route.first == site.index() && info && info->state == GroupState::joining) {
            record_.release(move.member, site.index());
        }
    }
    std::set<NodeId> suspects;
    if (info && info->strict) {
        // Within two views, a member that the site still suspects may have gone out and come back.
        if (const ViewNumber view = info->strict->agreement.number;
            std::exchange(listener.suspects_in, view) + 1 < view) {
            listener.suspects.clear();
        }
        for (const MemberInfo& member : info->members) {
            if (member.flag == Flag::down && suspects.insert(member.node.id()).second &&
                !listener.suspects.contains(member.node.id())) {
                record_.suspected.insert(member.node.id());
            }
        }
        check_single_location(site, *info->strict);
    }
    listener.suspects = std::move(suspects);
}

void StrictAuditor::on_event(Site& site, const Event& event) {
    std::visit(Overloaded{[&](const MessageEvent& message) { check(site, message); },
                          [&](const ViewEvent& view) { check(site, view); },
                          [&](const MoveEvent& move) { check(site, move); },
                          [&](const CarriedEvent& carried) {
                              std::deque<Position>& due = record_.to_be_carried[site.index()];
                              require(!due.empty() &&
                                          due.front() == carried.message.rank.value().position,
                                      "move: {} is told of a message that its state does not lack",
                                      site.name());
                              due.pop_front();
                          },
                          [&](const DeliveryEvent& delivery) { deliveries_.check(delivery); },
                          [&](const DroppedEvent&) {
                              deliveries_.check_drop_is_due(site);
                              Listener& listener = record_.listeners[site.index()];
                              listener.owed_from = listener.here_since = 0;
                              listener.delivered.push_back(0);
                              record_.to_be_carried.erase(site.index());
                              if (const auto report = record_.report_of(site)) {
                                  record_.release(report->own);
                              } else if (listener.member) {
                                  record_.release(*listener.member, site.index());
                              }
                          },
                          [&](const BlockedEvent& blocked) {
                              record_.listeners[site.index()].is_unaware &=
                                  blocked.obstacle != Obstacle::restored;
                              if (blocked.obstacle == Obstacle::restored) {
                                  release_moves_to(site);
                              }
                          },
                          [&](const GapEvent&) {
                              require(record_.listeners[site.index()].owed_from == 0,
                                      "MD1: {} reports a gap within a view", site.name());
                          },
                          [](const auto&) {}},
               event);
}

void StrictAuditor::check(const Site& site, const MessageEvent& event) {
    const Position position = event.rank.value().position;
    const std::size_t number =
        decode<std::size_t>(event.content.bytes).value_or(record_.messages.size());
    require(number < record_.messages.size() &&
                record_.messages[number].content == event.content.bytes &&
                record_.messages[number].member == event.from.id,
            "invented: {} delivers what its author has not sent", site.name());
    Sent& message = record_.messages[number];
    require(record_.order.try_emplace(position, number).first->second == number,
            "total order: {} delivers another message at position {}", site.name(), position);
    require(message.position.value_or(position) == position,
            "total order: message {} is ordered twice", number);
    message.position = position;
    for (std::size_t earlier = 0; earlier < number; ++earlier) {
        const Sent& other = record_.messages[earlier];
        require(other.site != message.site || !other.is_owed || !message.is_owed ||
                    other.position < position,
                "total order: message {} has overtaken {} of the same author", number, earlier);
    }

    Listener& listener = record_.listeners[site.index()];
    require(!listener.is_stopped, "one location: {} delivers for a member that it has handed on",
            site.name());
    require(record_.to_be_carried[site.index()].empty(),
            "move: {} lacks messages that its state lacks", site.name());
    require(std::ranges::none_of(listener.delivered,
                                 [position](Position any) { return any >= position; }),
            "total order: {} delivers position {} late or twice", site.name(), position);
    if (const auto missed = deliveries_.first_missed(listener, position)) {
        require(false, "total order: {} has missed position {}, and was not told", site.name(),
                *missed);
    }
    deliveries_.note_checked(listener);
    message.view = event.rank.value().view;
    message.sites.insert(site.index());
    listener.delivered.push_back(position);
    if (listener.member) {
        require(record_.delivered_at.try_emplace({*listener.member, position}, site.index())
                        .first->second == site.index(),
                "one location: {} delivers what its member has had elsewhere", site.name());
    }
    // A newcomer that has begun with a snapshot has yet to be shown a view, and so its member.
    if (listener.member ? listener.member == message.member : site.index() == message.site) {
        message.is_delivered_at_home = true;
    }
}

void StrictAuditor::check(const Site& site, const ViewEvent& event) {
    Listener& listener = record_.listeners[site.index()];
    if (!event.agreement) {
        require(event.state != GroupState::member, "Validity01: {} installs a view with no number",
                site.name());
        if (listener.member && !listener.is_stopped) {
            record_.release(*listener.member);
        }
        // A node that has handed its member on has taken part in the next view's decision.
        record_.reached_before[site.index()] =
            std::max(record_.furthest_of(site),
                     StrictRecord::Progress(listener.view, std::numeric_limits<Position>::max()));
        listener = {};
        return;
    }
    const ViewNumber number = event.agreement->number;
    View view{.coordinator = event.agreement->coordinator.id};
    for (const MemberInfo& member : event.members) {
        require(view.members.emplace(member.id, member.node.id()).second,
                "one location: view {} has a member twice", number);
        if (!listener.member && member.node.id() == site.id()) {
            listener.member = member.id;
        }
    }
    view.out = collect_set(event.dropped, &Member::id);
    require(listener.member && view.members.contains(*listener.member) && !listener.is_stopped,
            "Validity01: {} installs view {}, which it is not in", site.name(), number);
    require(view.members.contains(view.coordinator), "coordinator: that of view {} is not in it",
            number);
    const auto [known, is_new] = record_.views.try_emplace(number, view);
    require(known->second == view && number > listener.view,
            "unique sequence of views: {} installs another view {}", site.name(), number);
    if (is_new) {
        check_change(number);
        check_change(number + 1);
    }
    check_atomicity(site, number);
    listener.view = number;
    listener.owed_from = listener.owed_from > 0 ? listener.owed_from : number;
    listener.has_forgotten = false;
    // An old view, which a restored node may get from a member that lags, does not show it the
    // restore.
    listener.is_unaware = listener.is_unaware && number < record_.views.rbegin()->first;
    listener.here_since = listener.here_since > 0 ? listener.here_since : number;
    deliveries_.note_checked(listener);
    listener.before_view = listener.delivered.size();
}

void StrictAuditor::check(const Site& site, const MoveEvent& event) {
    Listener& listener = record_.listeners[site.index()];
    const SiteIndex other = event.other ? record_.world.subscriber(*event.other) : site.index();
    if (event.stage == MoveEvent::Stage::leaving) {
        Move& put = record_.moves_put[{site.index(), other}] =
            record_.moves_asked.at({site.index(), other});
        put.stopped = listener;
        listener.is_stopped = true;
        // A member that moves on does not wait for ever for a node that it has come from.
        for (Sent& message : record_.messages) {
            if (message.member == put.member && message.site != site.index() && !message.position) {
                message.is_owed = false;
            }
        }
    } else if (event.stage == MoveEvent::Stage::failed) {
        listener.is_stopped = false;
    } else if (event.stage == MoveEvent::Stage::arrived) {
        require(record_.moves_put.contains({other, site.index()}),
                "Validity04: a member arrives at {} unasked", site.name());
        const Move& put = record_.moves_put.at({other, site.index()});
        require(event.state == put.state, "move: another state arrives at {}", site.name());
        if (put.is_target_restored) {
            record_.release(put.member, other);
        }
        const bool has_gap = !listener.delivered.empty();
        listener = put.stopped;
        listener.member = put.member;
        listener.here_since = 0;
        if (has_gap) {
            listener.delivered.push_back(0);
            listener.owed_from = 0;
        } else if (put.state) {
            record_.to_be_carried[site.index()].assign(
                listener.delivered.begin() + static_cast<std::ptrdiff_t>(put.in_state),
                listener.delivered.end());
        }
        ++moves_;
    }
}

void StrictAuditor::check_atomicity(const Site& site, ViewNumber next) {
    const Listener& listener = record_.listeners[site.index()];
    if (listener.view > 0 && next == listener.view + 1) {
        const std::vector between(listener.delivered.begin() +
                                      static_cast<std::ptrdiff_t>(listener.before_view),
                                  listener.delivered.end());
        require(record_.between_views.try_emplace(listener.view, between).first->second ==
                        between &&
                    !contains(between, 0U),
                "MD1: {} has delivered other messages in view {}", site.name(), listener.view);
    }
}

void StrictAuditor::check_change(ViewNumber number) {
    if (!record_.views.contains(number) || !record_.views.contains(number - 1)) {
        return;
    }
    const View& before = record_.views.at(number - 1);
    const View& after = record_.views.at(number);
    const auto take_one = [&](std::multiset<NodeId>& reasons, const NodeId& node) {
        record_.used.emplace(number, std::pair(&reasons, node));
        return !reasons.extract(node).empty();
    };
    for (const auto& [member, node] : after.members) {
        if (!before.members.contains(member)) {
            // A member that was put out on suspicion still wants to be in, and so does a node that
            // has yet to be shown a view.
            const Site& site = *std::ranges::find(record_.world.sites(), node, &Site::id);
            require(before.out.contains(member) || take_one(record_.asked_to_join, node) ||
                        record_.listeners[site.index()].is_joining,
                    "Validity02: view {} has a member that has not asked to join", number);
        } else if (before.members.at(member) != node) {
            require(record_.asked_to_move.contains({member, node}),
                    "Validity04: view {} moves a member that has not asked to", number);
        }
    }
    for (const auto& [member, node] : before.members) {
        if (!after.members.contains(member) && !after.out.contains(member)) {
            record_.release(
                member); // Its node may be dead, and its id may come back for another stay.
        }
        require(
            after.members.contains(member) || record_.asked_to_go.contains(member) ||
                record_.asked_to_go.contains(own_member(node)) || take_one(record_.suspected, node),
            "Validity03: view {} lacks a member that has neither asked to go nor been suspected",
            number);
    }
}

void StrictAuditor::check_single_location(const Site& site, const StrictStanding& report) {
    const Listener& listener = record_.listeners[site.index()];
    // A node that has not noticed its restore cannot know yet that its member has gone elsewhere.
    if (report.obstacle || listener.is_stopped || listener.is_unaware) {
        return;
    }
    for (const auto& [index, other] : record_.listeners) {
        if (index != site.index() && other.member == report.own && !other.is_stopped &&
            !other.is_unaware && other.view > 0 && record_.views.contains(listener.view) &&
            record_.views.at(listener.view).members.at(report.own) !=
                record_.world.sites()[index].id()) {
            const auto theirs = record_.report_of(record_.world.sites()[index]);
            // A member that was put out, and has left since without this node's knowing, counts as
            // another membership.
            require(!theirs || theirs->obstacle || theirs->own != report.own ||
                        record_.asked_to_go.contains(report.own),
                    "one location: a member is active at {} and at {}", site.name(),
                    record_.world.sites()[index].name());
        }
    }
}

} // namespace gcs::sim
