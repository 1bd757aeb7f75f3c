#include "sim/money/strict_costs.hpp"

#include "sim/money/settled_group.hpp"

namespace gcs::sim::strict_costs {
namespace {

using protocol::Node;

constexpr Duration period = protocol::Timers().heartbeat;
constexpr const char* name = SettledGroup::name;

SettledGroup::Setup setup_of(const Trial& trial, Duration heartbeat = protocol::longest_heartbeat) {
    return {.members = trial.members,
            .conditions = {.reports = trial.reports},
            .timers = {.heartbeat = heartbeat},
            .mode = protocol::Mode::strict};
}

/// The cost of `action`. Throws unless it takes just one view, which the last member has installed.
double view_change(SettledGroup& group, const std::function<void()>& action) {
    Site& witness = group.member(group.world.sites().size() - 2);
    const auto view = [&witness] {
        return witness.show(name).value().strict.value().agreement.number;
    };
    const protocol::ViewNumber before = view();
    const std::size_t sms = group.world.cost_of(period, action);
    if (view() != before + 1) {
        throw std::runtime_error("the view has not changed, or has more than once");
    }
    return static_cast<double>(sms);
}

double beside_keys(const Trial& trial, const std::function<void(Node&, PhoneNumber)>& invite) {
    SettledGroup group(setup_of(trial));
    const double sms = view_change(group, [&] {
        group.member(1).act([&](Node& node) { invite(node, group.outsider().number()); });
        group.world.run_for(1min);
        group.outsider().act([](Node& node) { node.groups.accept(name); });
    });
    return sms - costs::join_by_invitation(trial);
}

} // namespace

double one_message(const Trial& trial, double share) {
    SettledGroup group(setup_of(trial));
    return costs::cost_of_texts(group, trial, trial.members - 1, share);
}

double backlog(const Trial& trial) {
    SettledGroup group(setup_of(trial));
    return costs::cost_of_backlog(group, trial, trial.members - 1);
}

double join(const Trial& trial) {
    return beside_keys(trial,
                       [](Node& node, PhoneNumber number) { node.groups.invite(name, {number}); });
}

double move(const Trial& trial) {
    return beside_keys(trial,
                       [](Node& node, PhoneNumber number) { node.groups.move(name, number); });
}

double leave(const Trial& trial) {
    SettledGroup group(setup_of(trial));
    return view_change(group,
                       [&] { group.member(1).act([](Node& node) { node.groups.leave(name); }); });
}

double removal(const Trial& trial) {
    SettledGroup group(setup_of(trial));
    return view_change(group, [&] {
        group.member(2).act([&](Node& node) { node.groups.remove(name, group.member(1).name()); });
    });
}

double failure(const Trial& trial, std::size_t place) {
    SettledGroup group(setup_of(trial, period));
    group.world.run_for(period / 2); // Away from the moment at which all heartbeats leave.
    return view_change(group, [&] { group.member(place).power_off(); }) -
           static_cast<double>(trial.members - 1);
}

} // namespace gcs::sim::strict_costs
