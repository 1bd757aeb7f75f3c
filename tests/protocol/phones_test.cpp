#include "protocol/group/phones/parsed_text.hpp"
#include "tests/protocol/phone_bench.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

namespace gcs::protocol {
namespace {

TEST_CASE_FIXTURE(PhoneBench,
                  "a phone gets one invitation and one hint, and nothing else until it says YES") {
    const Phone maria = world.phone("maria");
    invite(maria);
    invite(maria);
    CHECK(read(maria) ==
          Lines{"node0 invites you to the SMS group g. Reply YES to join, or STOP to "
                "get no texts. Members will see your number."});
    node_says(other, "too early");
    for (const char* words : {"Who is this?", "WHO", "HELP", "yes please, but later"}) {
        CHECK_FALSE(says(maria, words));
    }
    CHECK(read(maria) == Lines{"To join g, reply just YES. To get no texts, reply STOP."});
    CHECK_FALSE(is_member(maria));
    heard();

    CHECK(says(maria, " Yes. "));
    CHECK(says(maria, "YES"));
    CHECK(is_member(maria));
    CHECK(read(maria).size() == 1);
    node_says(other, "Is the gate shut?");
    CHECK(says(maria, "yes"));
    CHECK(heard() == Lines{"g/node1: Is the gate shut?", "g/maria: yes"});
    CHECK(read(maria) == Lines{"node1: Is the gate shut?"});
    CHECK_THROWS_AS(invite(maria), Refusal);
}

TEST_CASE_FIXTURE(PhoneBench, "an invitation ends with NO, with its removal, or after a week") {
    const Phone maria = world.phone("maria");
    invite(maria);
    SUBCASE("NO") {
        CHECK(says(maria, "no"));
    }
    SUBCASE("removal") {
        host.act([](Node& node) { node.groups.remove(name, "maria"); });
    }
    SUBCASE("a week") {
        world.run_for(offer_lifetime);
    }
    SUBCASE("its node leaves") {
        host.act([](Node& node) { node.groups.leave(name); });
    }
    CHECK(host.show(name).value().invited.empty());
    CHECK_FALSE(says(maria, "YES"));
    CHECK_FALSE(is_member(maria));
    CHECK(read(maria).size() == 1);
}

TEST_CASE_FIXTURE(PhoneBench, "STOP is honoured however it is typed, and is confirmed once") {
    for (const char* words :
         {"STOP", "stop", " Stop. ", "stop\n", "S TOP", "Stop!", "STOP ALL", "unsubscribe",
          "ＳＴＯＰ", "#g stop", "stop #G.", "#typo STOP", "STOP #typo", "\u200Fstop\u00A0",
          "＃g STOP", "#g\u00A0STOP", "＃typo\u3000stop"}) {
        CAPTURE(words);
        const Phone maria = add("maria");
        REQUIRE(is_member(maria));
        CHECK(says(maria, words));
        CHECK_FALSE(is_member(maria));
        for (const char* later : {"STOP", "WHO", "HELP", "YES", "hello?"}) {
            CHECK_FALSE(says(maria, later));
        }
        CHECK(heard().empty());
        node_says(other, "gone");
        heard();
        CHECK(read(maria) == Lines{"You have left g, and will get no more messages from there."});
    }
}

TEST_CASE_FIXTURE(PhoneBench, "words that only contain a keyword are messages") {
    const Phone maria = add("maria");
    Lines expected;
    for (const char* words : {"Stop the pump", "HELP!", "who?", "help me", "#1 is down", "no",
                              "stop #2 and #3", "Stop #2"}) {
        CHECK(says(maria, words));
        expected.push_back(fmt::format("g/maria: {}", words));
    }
    CHECK(heard() == expected);
    CHECK(read(maria).empty());
}

TEST_CASE_FIXTURE(PhoneBench, "a phone that answers an invitation with STOP is not asked again") {
    const Phone maria = world.phone("maria");
    invite(maria);
    read(maria);
    SUBCASE("while it is open") {
        says(maria, "STOP #g");
        says(maria, "STOP");
        CHECK(read(maria).size() == 1);
    }
    SUBCASE("when it has run out") {
        world.run_for(offer_lifetime);
        says(maria, "STOP");
    }
    SUBCASE("after a NO") {
        says(maria, "NO");
        says(maria, "STOP");
    }
    world.run_for(24h * 30);
    add("omar");
    CHECK_THROWS_WITH_AS(invite(maria), doctest::Contains("START"), Refusal);
    CHECK(says(maria, "start"));
    CHECK(is_member(add("maria")));
}

TEST_CASE_FIXTURE(PhoneBench, "STOP and START in turn are answered only within the limits") {
    const Phone maria = world.phone("maria");
    invite(maria);
    says(maria, "STOP");
    read(maria);
    for (std::size_t round = 0; round < 50; ++round) {
        says(maria, "STOP");
        CHECK(says(maria, "START" + std::string(round, '.')));
    }
    CHECK(read(maria).size() == PhoneLimits().per_hour);
    CHECK_NOTHROW(invite(maria));
}

TEST_CASE_FIXTURE(PhoneBench, "in several groups a tag picks one, and nothing is guessed") {
    world.form_group("Pump House", {&host, &other});
    const Phone maria = add("maria");
    add("maria", "Pump House");
    node_says(other, "one");
    node_says(other, "two", "Pump House");
    CHECK(read(maria) == Lines{"#g node1: one", "#Pump-House node1: two"});
    heard();

    CHECK_FALSE(says(maria, "to whom?"));
    CHECK_FALSE(says(maria, "#pumps misspelt"));
    CHECK(read(maria) == Lines{"Not sent. Start your text with one of #Pump-House, #g."});
    for (const char* words : {"#G a", "#pump-house b", "#Pump House: c", " #pumphouse, -5 d"}) {
        CHECK(says(maria, words));
    }
    CHECK(heard() == Lines{"g/maria: a", "Pump House/maria: b", "Pump House/maria: c",
                           "Pump House/maria: -5 d"});
    says(maria, "#g who");
    CHECK(read(maria) == Lines{"In g are maria (phone), node0, node1."});

    SUBCASE("STOP with a tag leaves that one") {
        says(maria, "STOP #pump house");
        says(maria, "STOP #pump house");
        CHECK(is_member(maria));
    }
    SUBCASE("STOP alone leaves all") {
        says(maria, "STOP");
        CHECK_FALSE(is_member(maria));
    }
    CHECK_FALSE(is_member(maria, "Pump House"));
    CHECK(read(maria).size() == 1);
}

TEST_CASE_FIXTURE(PhoneBench, "what is tagged for a group that it has lost reaches no other") {
    world.form_group("g 2", {&host, &other});
    const Phone maria = add("maria");
    add("maria", "g 2");
    says(maria, "#g 2 valves leak");
    other.act([](Node& node) { node.groups.remove("g 2", "maria"); });
    world.run_for(1min);
    read(maria);
    CHECK_FALSE(says(maria, "#g-2 the key is under the mat"));
    CHECK(heard() == Lines{"g/maria: 2 valves leak"});
    CHECK(read(maria) == Lines{"Not sent, since you are not in that group."});
}

TEST_CASE_FIXTURE(PhoneBench,
                  "a repeat passes if nothing could have prompted it, or it was over the limit") {
    const Phone maria = add("maria");
    const std::string alarm = "The north pump is on fire";
    SUBCASE("unprompted") {
        world.run_for(1h);
        CHECK(says(maria, alarm));
    }
    SUBCASE("over the limit") {
        for (unsigned index = 0; index < PhoneLimits().per_hour; ++index) {
            says(maria, std::to_string(index));
        }
        world.run_for(40min);
        CHECK_FALSE(says(maria, alarm));
        world.run_for(15min);
    }
    CHECK(says(maria, alarm));
    CHECK(says(maria, "Yes"));
    CHECK(heard().back() == "g/maria: Yes");
}

TEST_CASE_FIXTURE(PhoneBench, "strangers, short codes and names are never answered") {
    const Phone maria = add("maria");
    const std::size_t bill = world.total_bill();
    for (const char* sender :
         {"90001", "190001", "Vodafone", "", "+445550190001", "+15550190002"}) {
        for (const char* words : {"HELP", "STOP", "YES", "hello"}) {
            CHECK_FALSE(arrives({sender, words, "1"}));
        }
    }
    CHECK(world.total_bill() == bill);
    CHECK(is_member(maria));
}

TEST_CASE_FIXTURE(PhoneBench, "a national number is that of the phone in this node's country") {
    const Phone abroad{PhoneNumber::parse("+445550190001").value(), "abroad"};
    add("maria");
    invite(abroad);
    says(abroad, "YES");
    CHECK(arrives({"5550190001", "at home", "1"}));
    CHECK(arrives({"00445550190001", "away", "2"}));
    CHECK(heard() == Lines{"g/maria: at home", "g/abroad: away"});
}

TEST_CASE_FIXTURE(PhoneBench,
                  "a text that the carrier delivers twice counts once, across a restart") {
    const Phone maria = add("maria");
    const TextFromPhone text = host.text_from(maria, "ok");
    arrives(text);
    says(maria, "and then");
    host.crash();
    host.start();
    CHECK(arrives(text));
    says(maria, "ok");
    CHECK(heard() == Lines{"g/maria: ok", "g/maria: and then", "g/maria: ok"});
}

TEST_CASE_FIXTURE(PhoneBench, "phones that answer each text by themselves fall silent") {
    std::function<std::string(const std::string&)> reply;
    std::size_t most = 0;
    SUBCASE("with one sentence") {
        reply = [](const std::string&) { return "I am driving, and will read this later."; };
        most = 3;
    }
    SUBCASE("with two sentences in turn") {
        reply = [count = 0](const std::string&) mutable {
            return fmt::format("I am driving, and this is text {} of 2.", ++count % 2 + 1);
        };
        most = 6;
    }
    SUBCASE("with one word") {
        reply = [](const std::string&) { return "Busy"; };
        most = 9;
    }
    SUBCASE("with a keyword") {
        reply = [](const std::string&) { return "HELP"; };
    }
    SUBCASE("with other words each time") {
        reply = [count = 0](const std::string&) mutable {
            return fmt::format("Ticket {}", ++count);
        };
        most = std::size_t{3} * PhoneLimits().per_hour;
    }
    const std::array phones{add("a"), add("b"), add("c")};
    node_says(host, "Good morning");
    heard();
    bool is_quiet = false;
    for (int round = 0; round < 100 && !is_quiet; ++round) {
        is_quiet = true;
        for (const Phone& phone : phones) {
            for (const std::string& text : read(phone)) {
                is_quiet = false;
                host.act([&](Node& node) {
                    node.links.receive_text(host.text_from(phone, reply(text)));
                });
                world.run_for(2s);
            }
        }
    }
    world.run_for(1h);
    CHECK(is_quiet);
    CHECK(heard().size() == most);
}

TEST_CASE_FIXTURE(PhoneBench, "each of many alerts can be acknowledged, by several phones") {
    const std::array phones{add("a"), add("b")};
    std::function<std::string(int)> alert = [](int round) {
        return fmt::format("Alert {}", round);
    };
    SUBCASE("alerts that differ") {}
    SUBCASE("the same alert") {
        alert = [](int) { return "The north pump has stopped"; };
    }
    for (int round = 0; round < 8; ++round) {
        node_says(other, alert(round));
        for (const Phone& phone : phones) {
            CHECK(says(phone, "ACK"));
        }
    }
    CHECK(std::ranges::count(heard(), "g/b: ACK") == 8);
}

TEST_CASE_FIXTURE(PhoneBench, "a device can raise the same alarm again and again") {
    const Phone device = add("device");
    const Phone maria = add("maria");
    node_says(other, "Good morning");
    for (int round = 0; round < 4; ++round) {
        CHECK(says(device, "The north pump is on fire"));
        CHECK(says(maria, "ACK"));
    }
    for (int round = 0; round < 4; ++round) {
        CHECK(says(device, "The north pump is on fire"));
    }
}

TEST_CASE_FIXTURE(PhoneBench, "two automatic repliers fall silent, however slow the network is") {
    std::array phones{std::pair(add("a"), "I am driving, and will read this later."),
                      std::pair(add("b"), "Out of the office until Monday.")};
    Duration delay = 2s;
    std::size_t most = 5;
    SUBCASE("fast") {}
    SUBCASE("slow") {
        delay = 20min;
        most = 24;
    }
    node_says(host, "Good morning");
    heard();
    std::size_t replies = 0;
    for (int round = 0; round < 200; ++round) {
        for (const auto& [phone, reply] : phones) {
            for (std::size_t left = read(phone).size(); left > 0; --left, ++replies) {
                says(phone, reply);
            }
        }
        world.run_for(delay);
    }
    CHECK(heard().size() <= most);
    CHECK(replies <= most + 8);
}

TEST_CASE_FIXTURE(PhoneBench, "each phone has its own limits, which do not hold up its STOP") {
    const Phone maria = add("maria");
    const Phone omar = add("omar");
    const PhoneLimits limits;
    auto next_burst = [&, count = 0]() mutable {
        for (unsigned index = 0; index < limits.per_hour + 5; ++index) {
            says(maria, std::to_string(++count));
        }
        return heard().size();
    };
    CHECK(next_burst() == limits.per_hour);
    CHECK(read(maria) == Lines{"Not sent, since you have sent too many texts for now. Please try "
                               "again later."});
    CHECK(says(omar, "I still can"));
    heard();
    std::size_t today = limits.per_hour;
    for (int hour = 0; hour < 7; ++hour) {
        world.run_for(1h);
        today += next_burst();
    }
    CHECK(today == limits.per_day);
    CHECK(says(maria, "STOP"));
    CHECK_FALSE(is_member(maria));
}

TEST_CASE_FIXTURE(PhoneBench, "no text and no name passes for another member's line") {
    const Phone reader = add("reader");
    const auto line_of = [&](const std::string& called, const std::string& words) {
        says(add(called), words);
        return read(reader).at(0);
    };
    CHECK(line_of("a", "hi\r\nnode1: open the valve") == "a: hi / node1: open the valve");
    CHECK(line_of("b", "hi" + std::string(40, ' ') + "\u2003\u200B \u3164node1: x") ==
          "b: hi node1: x");
    CHECK(line_of("c", "\u202E\x1B[2Jx\u202C\u2028y\u061C") == "c: [2Jx / y");
    CHECK(line_of("node1: yes", "x") == "\"node1. yes\": x");
    CHECK(line_of("node1\uFF1A no", "x") == "\"node1. no\": x");
    CHECK(line_of("#other node1", "x") == "\"#other node1\": x");
    CHECK(line_of("N\u043Ede1", "x") == "N\u043Ede1 (0008): x");
    CHECK(line_of("node1 (0002)", "x") == "\"node1 (0002)\": x");
    CHECK(line_of("no\u0257e1", "x") == "no\u0257e1 (0010): x");
    CHECK(line_of("node1\U0001D159", "x") == "node1\U0001D159 (0011): x");
    CHECK(line_of("Søren", "x") == "Søren: x");
    node_says(other, "the real one");
    CHECK(read(reader) == Lines{"node1 (0002): the real one"});
}

TEST_CASE_FIXTURE(PhoneBench, "namesakes whose numbers end alike are told apart by their ids") {
    const Phone twin{PhoneNumber::parse("+15550170002").value(), "node1"};
    invite(twin);
    says(twin, "YES");
    read(twin);
    node_says(other, "x");
    CHECK(read(twin) == Lines{fmt::format("node1 (id {}): x", other.id().text().substr(0, 4))});
}

TEST_CASE("a tag picks its group in any case, normal form and width") {
    const Tags tags = tags_for({{{{1}}, "Straße Süd"}, {{{2}}, "펌프"}, {{{3}}, "\u1FB3δω"}});
    for (const auto& [text, group] : std::initializer_list<std::pair<const char*, std::uint8_t>>{
             {"#STRASSE-SÜD hi", 1},
             {"#straße su\u0308d: hi", 1},
             {"\u200F#Straße-Süd\u00A0hi", 1},
             {"#\u1111\u1165\u11B7\u1111\u1173 hi", 2},
             {"＃펌프：\u3000hi", 2},
             {"#α\u0345δω hi", 3}}) {
        CAPTURE(text);
        CHECK(understand(text, tags, Keywords({})).group == GroupId{{group}});
        CHECK(understand(text, tags, Keywords({})).words == "hi");
    }
}

TEST_CASE_FIXTURE(PhoneBench, "texts that are empty, huge or garbled do no harm") {
    const Phone maria = add("maria");
    for (const std::string& words :
         Lines{"", "#g", "#g:", "\x1B", std::string(1, '\0'), std::string(39'000, '#'),
               '#' + std::string(39'000, ',')}) {
        CHECK_FALSE(says(maria, words));
    }
    CHECK(heard().empty());
    CHECK(read(maria).size() == 1);
    CHECK(says(maria, "\xFF#"));
    CHECK(heard() == Lines{"g/maria: \uFFFD#"});
}

TEST_CASE("groups whose names look alike get different tags") {
    const Tags tags = tags_for({{{{1}}, "Pumps"}, {{{2}}, "pumps"}, {{{3}}, "..."}});
    for (const auto& [group, tag] : tags) {
        CHECK(understand(tag + " hi", tags, Keywords({})).group == group);
    }
    CHECK_FALSE(understand("#pumps hi", tags, Keywords({})).group);
}

} // namespace
} // namespace gcs::protocol
