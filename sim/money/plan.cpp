#include "sim/money/plan.hpp"

#include "sim/money/settled_group.hpp"

#include <cmath>
#include <numeric>

namespace gcs::sim {
namespace {

constexpr Duration month = std::chrono::days(Forecast::days);

SettledGroup::Setup setup_of(const Plan& plan, double loss) {
    return {plan.members, {.loss = loss, .reports = plan.reports}, plan.timers};
}

void check(const Plan& plan) {
    if (std::isnan(plan.messages_a_day + plan.price + plan.loss)) {
        throw std::invalid_argument("the messages, the price and the loss must be numbers");
    }
    if (plan.wait > protocol::longest_wait) {
        throw std::invalid_argument("the wait can be up to " +
                                    format_duration(protocol::longest_wait));
    }
    const Conditions usual;
    const auto members = static_cast<double>(plan.members);
    const double most_a_day = std::chrono::duration<double>(24h) / usual.send_time;
    if (plan.messages_a_day * (members - 1) / members > most_a_day) {
        throw std::invalid_argument(
            fmt::format("that is more than modems can send: each takes {} for an SMS",
                        format_duration(usual.send_time)));
    }
    if (plan.timers.heartbeat < 1min || plan.timers.sms_delay < usual.send_time + usual.delay) {
        throw std::invalid_argument(fmt::format(
            "the heartbeat must be 1m or more, and the SMS delay at least the {} that an SMS takes",
            format_duration(usual.send_time + usual.delay)));
    }
}

/// A busy group shows its rate in less than a month, and would take long to simulate for one.
Duration span_to_simulate(const Plan& plan, double messages_a_day) {
    const double enough_sms = std::clamp(1e6 / static_cast<double>(plan.members), 2e4, 1e5);
    const double beats_a_day = std::chrono::duration<double>(24h) / plan.timers.heartbeat;
    const double sms_a_month =
        (messages_a_day + beats_a_day) * static_cast<double>(plan.members) * Forecast::days;
    return std::chrono::ceil<Duration>(month * std::min(enough_sms / sms_a_month, 1.0));
}

/// The bills of a month, lowest first. Members write in turn, at random times.
std::vector<double> monthly_bills(const Plan& plan, double messages_a_day) {
    SettledGroup group(setup_of(plan, plan.loss));
    World& world = group.world;
    const Duration span = span_to_simulate(plan, messages_a_day);
    const double months = std::chrono::duration<double>(span) / month;
    const auto count =
        static_cast<std::size_t>(std::round(messages_a_day * Forecast::days * months));
    for (std::size_t index = 0; index < plan.members; ++index) {
        group.member(index).act(
            [&plan](protocol::Node& node) { node.groups.set_wait(SettledGroup::name, plan.wait); });
    }
    for (std::size_t index = 0; index < count; ++index) {
        world.agenda.after(world.dice.up_to(span), [&group, &plan, index] {
            group.say(index, plan.texts[index % plan.texts.size()]);
        });
    }
    std::map<SiteIndex, std::size_t> before = world.bill();
    world.run_for(span);
    std::vector<double> bills;
    for (const auto& [site, sms] : world.bill()) {
        bills.push_back(static_cast<double>(sms - before[site]) / months);
    }
    std::ranges::sort(bills);
    return bills;
}

std::size_t total_of(const std::vector<double>& bills) {
    return static_cast<std::size_t>(std::round(std::accumulate(bills.begin(), bills.end(), 0.0)));
}

/// The worst case: a member fails as soon as it has been heard, and no SMS is lost.
Duration longest_notice(const Plan& plan) {
    SettledGroup group(setup_of(plan, 0));
    World& world = group.world;
    Site& victim = group.member(1);
    victim.power_off_after(1);
    while (victim.is_running()) {
        world.run_for(std::max<Duration>(plan.timers.heartbeat / 10'000, 1s));
    }
    const Time failed = world.now();
    world.run_for(plan.timers.heartbeat + plan.timers.sms_delay * 20 + 1h);
    if (group.alarms().size() != plan.members - 1) {
        throw std::runtime_error("not all members have noticed the failure");
    }
    return std::ranges::max(std::views::values(group.alarms())) - failed;
}

std::string in_words(Duration duration) {
    const auto minutes = std::chrono::ceil<std::chrono::minutes>(duration);
    const auto hours = std::chrono::floor<std::chrono::hours>(minutes);
    return hours.count() > 0 ? fmt::format("{}h {}m", hours.count(), (minutes - hours).count())
                             : fmt::format("{}m", minutes.count());
}

} // namespace

Forecast forecast(const Plan& plan) {
    check(plan);
    const std::vector<double> bills = monthly_bills(plan, plan.messages_a_day);
    const Duration longest = longest_notice(plan);
    return {.messages = static_cast<std::size_t>(std::round(plan.messages_a_day * Forecast::days)),
            .sms = total_of(bills),
            .sms_of_busiest = static_cast<std::size_t>(std::round(bills.back())),
            .idle_sms = total_of(monthly_bills(plan, 0)),
            // A failure can come at any point of the period.
            .usual_notice = longest - plan.timers.heartbeat / 2,
            .longest_notice = longest};
}

std::string describe(const Plan& plan, const Forecast& result) {
    const auto line = [&plan](std::string_view what, double sms) {
        return fmt::format("  {:<22}{:>9.0f} SMS {:>12.2f}\n", what, sms, sms * plan.price);
    };
    const auto sms = static_cast<double>(result.sms);
    return fmt::format("The bill for {} days, with {} members and {} messages:\n", Forecast::days,
                       plan.members, result.messages) +
           line("the whole group", sms) +
           line("a member, on average", sms / static_cast<double>(plan.members)) +
           line("the busiest member", static_cast<double>(result.sms_of_busiest)) +
           line("the group, if silent", static_cast<double>(result.idle_sms)) +
           fmt::format("All know of a failure after {} on average, and {} at most{}.\n",
                       in_words(result.usual_notice), in_words(result.longest_notice),
                       plan.loss > 0 ? ", unless that news is lost" : "");
}

} // namespace gcs::sim
