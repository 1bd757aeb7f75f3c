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

struct Views : History {
    Views() { database.execute_script("PRAGMA foreign_keys = ON"); }

    /// Returns the event's fields as they are to be read.
    std::string add_view(const std::vector<std::string>& members) {
        NewEvent event{"view", R"({"a":"\"members\":1","members":null,"z":1})"};
        std::string list;
        for (const std::string& member : members) {
            event.members.push_back({member.substr(0, member.find(':')), '"' + member + '"'});
            list += (list.empty() ? "" : ",") + event.members.back().json;
        }
        events.append(event);
        return R"("a":"\"members\":1","members":[)" + list + R"(],"z":1})";
    }

    std::int64_t rows() { return database.integer("SELECT count(*) FROM listed_members").value(); }
};

TEST_CASE_FIXTURE(Views, "each view reads as it was, whatever has changed or been pruned since") {
    events.set_retention({.most_events = 150});
    std::vector<std::string> members{"first"};
    std::vector<std::string> expected;
    for (std::size_t change = 1; change <= 400; ++change) {
        const auto place =
            members.begin() + static_cast<std::ptrdiff_t>(change * 7 % members.size());
        if (change % 4 == 0 && members.size() > 5) {
            members.erase(place);
        } else if (change % 4 == 0 || members.size() < 5) {
            members.insert(place, std::to_string(change));
        } else if (change % 4 == 1) {
            std::iter_swap(place, members.begin());
        } else {
            *place += ":changed";
        }
        expected.push_back(add_view(members));
    }
    const std::vector<std::string> read = events.read(0, {}, 1000, 1'000'000).events;
    REQUIRE(read.size() == 150);
    for (std::size_t index = 0; index < read.size(); ++index) {
        CHECK(read[index].ends_with(expected.at(250 + index)));
    }
    CHECK(database.integer("SELECT count(DISTINCT series) FROM listed_members") > 1);
}

TEST_CASE_FIXTURE(Views, "a growing view takes rows in step with its members") {
    std::vector<std::string> members;
    for (std::size_t count = 0; count < 250; ++count) {
        members.insert(members.begin() + static_cast<std::ptrdiff_t>(count / 2),
                       std::to_string(count));
        add_view(members);
    }
    CHECK(rows() <= 2 * 250);
}

TEST_CASE_FIXTURE(Views, "no member is kept for longer than the last event that names it") {
    events.set_retention({.most_events = 3});
    add_view({"anna", "ben"});
    add(1);
    add_view({"anna"});
    CHECK(rows() == 2);
    add(1);
    CHECK(rows() == 1);
    add(2);
    CHECK(rows() == 0);
}

} // namespace
} // namespace gcs::daemon
