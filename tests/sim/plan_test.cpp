#include "sim/money/cost_table.hpp"
#include "sim/money/plan.hpp"

#include <doctest/doctest.h>

namespace gcs::sim {
namespace {

Plan plan_for(double messages_a_day) {
    return {.members = 4, .messages_a_day = messages_a_day, .price = 0.5, .texts = sample_texts()};
}

TEST_CASE("a silent group pays for its heartbeats, and notices a failure within one") {
    const Forecast result = forecast(plan_for(0));
    CHECK(result.sms == 4 * 4 * 30);
    CHECK(result.idle_sms == result.sms);
    CHECK(result.longest_notice > 6h);
    CHECK(result.longest_notice <= 6h + 20min);
    CHECK(describe(plan_for(0), result).find("480 SMS       240.00") != std::string::npos);
}

TEST_CASE("messages take the place of heartbeats, and a wait makes them cheaper") {
    Plan plan = plan_for(100);
    const auto prompt = static_cast<double>(forecast(plan).sms);
    CHECK(prompt == doctest::Approx(100 * 30 * 3).epsilon(0.01));
    plan.wait = 3h;
    CHECK(static_cast<double>(forecast(plan).sms) < prompt * 0.6);
}

TEST_CASE("a plan that no modem could keep up with is refused") {
    CHECK_THROWS_AS(forecast(plan_for(100'000)), std::invalid_argument);
}

} // namespace
} // namespace gcs::sim
