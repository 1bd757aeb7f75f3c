#include "daemon/store/event_log.hpp"
#include "tests/support/fake_machine.hpp"

#include <doctest/doctest.h>

#include <algorithm>

namespace gcs::daemon {
namespace {

using Numbers = std::vector<std::int64_t>;

struct History : Pi {
    void add(int count, const std::string& type = "sms", const std::string& group = "") {
        for (; count > 0; --count) {
            events.append(
                {type, R"({"a":1})",
                 group.empty() ? std::nullopt : std::optional(protocol::GroupLabel{{}, group}),
                 "id"});
        }
    }

    /// In small pages.
    Numbers listed(const EventFilter& filter = {}, std::int64_t after = 0) {
        Numbers numbers;
        for (EventPage page{.after = after, .more = true}; page.more;) {
            page = events.read(page.after, filter, 7, 1000);
            for (const std::string& event : page.events) {
                numbers.push_back(std::stoll(event.substr(event.find(':') + 1)));
            }
        }
        return numbers;
    }

    std::int64_t stored() { return database.integer("SELECT count(*) FROM events").value(); }

    EventLog events{database, clock.value()};
};

TEST_CASE_FIXTURE(History, "a filter gives just the events that pass it, in order") {
    const std::vector<std::string> types{"message", "view", "gap"};
    const std::vector<std::string> groups{"", "pumps", "valves", "pumps"};
    const auto type_at = [&](std::size_t seq) { return types.at(seq * seq % 7 % 3); };
    for (std::size_t seq = 1; seq <= 100; ++seq) {
        add(1, type_at(seq), groups.at(seq % 4));
    }
    for (const EventFilter& filter : std::vector<EventFilter>{{},
                                                              {.group = "pumps"},
                                                              {.group = "nowhere"},
                                                              {.types = {"view"}},
                                                              {.types = {"gap", "message"}},
                                                              {"valves", {"gap", "view"}}}) {
        Numbers expected;
        for (std::size_t seq = 1; seq <= 100; ++seq) {
            if ((!filter.group || filter.group == groups.at(seq % 4)) &&
                (filter.types.empty() || filter.types.contains(type_at(seq)))) {
                expected.push_back(static_cast<std::int64_t>(seq));
            }
        }
        CHECK(listed(filter) == expected);
        for (const std::ptrdiff_t last : {1, 5, 99, 1000}) {
            CHECK(listed(filter, events.before_last(last, filter)) ==
                  Numbers(expected.end() - std::min(last, std::ssize(expected)), expected.end()));
        }
    }
}

TEST_CASE_FIXTURE(History, "the oldest events give way, and with them their topics") {
    events.set_retention({.most_events = 3});
    add(2, "invitation", "spam");
    add(3);
    CHECK(listed() == Numbers{3, 4, 5});
    CHECK(stored() == 3);
    CHECK(database.integer("SELECT count(*) FROM topics") == 1);
}

TEST_CASE_FIXTURE(History, "a lower retention shows at once, and is carried out bit by bit") {
    add(2000);
    events.set_retention({.most_events = 2});
    CHECK(listed() == Numbers{1999, 2000});
    CHECK(events.history_of("id").size() == 2);
    for (std::int64_t before = 2000; events.is_pruning(); before = stored()) {
        events.prune();
        REQUIRE(stored() < before);
        CHECK(stored() >= before - 256);
    }
    CHECK(stored() == 2);
}

TEST_CASE_FIXTURE(History, "events expire without a write, and go with the next") {
    events.set_retention({.greatest_age = 10h});
    for (int hour = 0; hour < 10; ++hour) {
        add(1);
        pass(1h);
    }
    const std::int64_t changes = database.rows_changed_so_far();
    for (std::size_t left = 10; left > 0; --left) {
        CHECK(listed().size() == left);
        pass(1h);
    }
    CHECK(listed().empty());
    CHECK_FALSE(events.is_pruning());
    CHECK(database.rows_changed_so_far() == changes);
    add(1);
    CHECK(stored() == 1);
}

TEST_CASE_FIXTURE(History, "a wrong wall clock expires nothing") {
    events.set_retention({.greatest_age = 24h});
    for (const auto error : {-20'000 * 24h, 0h, 3650 * 24h}) {
        wall_error = error;
        add(1);
        power_off_for(1min);
    }
    CHECK(listed() == Numbers{1, 2, 3});
}

TEST_CASE_FIXTURE(History, "seq goes on when no event is left") {
    add(3);
    pass(2h);
    events.set_retention({.greatest_age = 1h});
    events.prune();
    CHECK(stored() == 0);
    CHECK(events.latest() == 3);
    CHECK(events.read(0, {}, 1, 1).after == 3);
    add(1);
    CHECK(listed() == Numbers{4});
}

} // namespace
} // namespace gcs::daemon
