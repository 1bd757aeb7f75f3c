#include "modem/notification_route.hpp"

#include <array>

namespace gcs::modem {
namespace {

/// How long to wait for a delivery report, in command time-outs. One usually takes 10 to 12 s.
constexpr int report_patience = 3;
/// How often weak signs may cycle through all routes. Quectel modules write the route to their
/// flash memory, so the changes must not go on for ever.
constexpr std::size_t most_rounds = 3;

constexpr std::array<std::string_view, 5> routed_lines{"+CMTI", "+CMT", "+CDSI", "+CDS", "+CUSD"};

} // namespace

Task<> NotificationRoute::apply() {
    const auto& routes = abilities_.notification_routes;
    for (std::size_t tried = 0; tried < routes.size(); ++tried, ++habits_.route) {
        const Reply reply = co_await queue_.attempt(routes[habits_.route % routes.size()]);
        if (reply.outcome != Reply::Outcome::error) {
            break;
        }
    }
    is_proven_ = false;
    report_due_.reset();
    applied_at_ = queue_.now();
}

Task<> NotificationRoute::change() {
    ++habits_.route;
    co_await apply();
}

Task<bool> NotificationRoute::change_if_unproven() {
    report_due_.reset();
    if (!is_in_doubt()) {
        co_return false;
    }
    co_await change();
    co_return true;
}

void NotificationRoute::notice(const Line& line) {
    if (contains(routed_lines, line.name)) {
        is_proven_ = true;
        report_due_.reset();
    }
}

void NotificationRoute::expect_report() {
    if (is_in_doubt()) {
        report_due_ =
            earliest(report_due_, queue_.now() + queue_.usual_timeout() * report_patience);
    }
}

bool NotificationRoute::is_in_doubt() const {
    const std::size_t routes = abilities_.notification_routes.size();
    return !is_proven_ && routes > 1 && habits_.route < routes * most_rounds;
}

} // namespace gcs::modem
