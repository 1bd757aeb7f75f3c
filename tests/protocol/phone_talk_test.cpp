// Private messages, roles and enrolment, as phones meet them.

#include "tests/protocol/phone_bench.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

struct Announcements : PhoneBench {
    Announcements() : PhoneBench(Role::reader) {}

    void make(const std::string& member, Role role) {
        host.act([&](Node& node) { node.groups.set_role(name, member, role); });
        world.run_for(1min);
    }
};

TEST_CASE_FIXTURE(PhoneBench, "a phone's answer to a private message goes to its author alone") {
    const Phone maria = add("maria");
    const Phone omar = add("omar");
    CHECK(world.cost_of(1min, [&] { node_tells(other, "maria", "Are you well?"); }) == 2);
    CHECK(read(maria) == Lines{"node1 (private): Are you well?"});
    CHECK(world.cost_of(1min, [&] { says(maria, "No, I am ill"); }) == 1);
    says(maria, "Do not tell");
    CHECK(heard() == Lines{"g/node1 (private): Are you well?", "g/maria (private): No, I am ill",
                           "g/maria (private): Do not tell"});
    CHECK(at_host.empty());
    CHECK(read(omar).empty());
    CHECK(read(maria).empty());

    SUBCASE("after a message to all, it is told so once") {
        node_says(host, "Who comes?");
        says(maria, "Not me");
        says(maria, "Sorry");
        CHECK(read(omar) == Lines{"node0: Who comes?"});
        CHECK(read(maria) == Lines{"node0: Who comes?",
                                   "Only node1 got that, as your answer. To write to the "
                                   "group, start a text with #g."});
    }
    SUBCASE("a tag ends the talk") {
        says(maria, "#g one");
        says(maria, "two");
        CHECK(read(omar) == Lines{"maria: one", "maria: two"});
    }
    SUBCASE("a day ends the talk") {
        world.run_for(24h);
        says(maria, "one");
        CHECK(read(omar) == Lines{"maria: one"});
    }
    SUBCASE("nobody else gets it if the author has gone") {
        other.act([](Node& node) { node.groups.leave(name); });
        world.run_for(1min);
        CHECK_FALSE(says(maria, "It is measles"));
        CHECK(read(omar).empty());
        CHECK(
            read(maria).at(0).starts_with("Not sent, since the member who wrote to you has left."));
    }
}

TEST_CASE_FIXTURE(PhoneBench, "an answer that could be for two members goes to neither") {
    const Phone maria = add("maria");
    node_tells(other, "maria", "one");
    node_tells(host, "maria", "two");
    read(maria);
    heard();
    at_host.clear();
    CHECK_FALSE(says(maria, "Yes"));
    CHECK(
        read(maria) ==
        Lines{"Not sent. Start your answer with one of @node1, @node0, or with #g for the group."});
    says(maria, "@node0 Yes");
    CHECK_FALSE(says(maria, "It is my heart"));
    says(maria, "@node1 No");
    says(maria, "Sorry");
    CHECK(at_host == Lines{"g/maria (private): Yes"});
    CHECK(heard() == Lines{"g/maria (private): No", "g/maria (private): Sorry"});
}

TEST_CASE_FIXTURE(PhoneBench,
                  "what follows a text to one member does not go to another who waits") {
    const Phone maria = add("maria");
    const Phone omar = add("omar");
    node_tells(other, "maria", "one");
    heard();
    says(maria, "@omar get well");
    CHECK_FALSE(says(maria, "Is it your heart?"));
    CHECK(heard().empty());
    CHECK(read(omar) == Lines{"maria (private): get well"});
}

TEST_CASE_FIXTURE(PhoneBench, "a phone in two groups answers in private even with the tag") {
    world.form_group("h", {&host, &other});
    const Phone maria = add("maria");
    const Phone omar = add("omar");
    add("maria", "h");
    node_tells(other, "maria", "Are you well?");
    says(maria, "#g No");
    CHECK(heard().back() == "g/maria (private): No");
    CHECK(read(maria).back().starts_with("Only node1 got that"));
    says(maria, "#g Hello all");
    CHECK(read(omar) == Lines{"maria: Hello all"});
}

TEST_CASE_FIXTURE(Announcements, "a reader's answers to a writer do not go to the admins") {
    const Phone maria = add("maria");
    make("node1", Role::writer);
    CHECK_FALSE(says(maria, "@nobody hello"));
    node_tells(other, "maria", "Are you well?");
    CHECK_FALSE(says(maria, "No"));
    CHECK(read(maria).back().starts_with("Not sent, since you can write only to the admins."));
    CHECK_FALSE(says(maria, "It is my heart"));
    says(maria, "#g Hello");
    CHECK(at_host == Lines{"g/maria (private): Hello"});
}

TEST_CASE_FIXTURE(PhoneBench, "a phone's alarm gets through however often it is acknowledged") {
    const Phone pump = add("pump");
    const Phone maria = add("maria");
    for (int round = 0; round < 15; ++round) {
        CHECK(says(pump, "ALARM pump 2 pressure low"));
        says(maria, "ACK");
    }
}

TEST_CASE_FIXTURE(PhoneBench, "@ picks exactly one member, or the text is held back") {
    const Phone omar = add("omar");
    const Phone anna = add("Anna");
    const Phone anna_maria = add("Anna Maria");
    const Phone jose = add("José Ruiz");
    for (const char* words :
         {"@jose a", "@José Ruiz b", "＠jose-ruiz: c", "#g @JOSE, d", "@+15550190004 e"}) {
        CHECK_MESSAGE(says(omar, words), words);
    }
    CHECK(read(jose) == Lines{"omar (private): a", "omar (private): b", "omar (private): c",
                              "omar (private): d", "omar (private): e"});
    for (const char* words :
         {"@nobody x", "@Anna Maria is ill", "@", "@omar me", "@jose", "@all x"}) {
        CHECK_MESSAGE(!says(omar, words), words);
    }
    says(omar, "@Anna: Maria is ill");
    says(omar, "@Anna Maria: get well");
    CHECK(read(anna) == Lines{"omar (private): Maria is ill"});
    CHECK(read(anna_maria) == Lines{"omar (private): get well"});
    CHECK(heard().empty());
    CHECK(at_host.empty());
}

TEST_CASE_FIXTURE(Announcements, "what a reader texts goes to the admins, at no cost to its host") {
    const Phone maria = add("maria");
    const Phone omar = add("omar");
    node_says(host, "Who comes?");
    read(omar);
    heard();
    CHECK(world.cost_of(1min, [&] { says(maria, "I do"); }) == 0);
    CHECK(at_host.back() == "g/maria (private): I do");
    CHECK_FALSE(says(maria, "@omar psst"));
    CHECK(read(maria).back().starts_with("Not sent, since you can write only to the admins."));
    CHECK(read(omar).empty());
    CHECK(heard().empty());

    make("node1", Role::admin);
    make("omar", Role::admin);
    says(maria, "Me again");
    CHECK(heard() == Lines{"g/maria (private): Me again"});
    CHECK(read(omar) == Lines{"From now on, all members of g get what you text to it.",
                              "maria (private): Me again"});
    make("omar", Role::reader);
    CHECK(read(omar) == Lines{"From now on, only the admins of g get what you text to it."});
}

TEST_CASE_FIXTURE(Announcements, "an invitation ends with its node's right to admit") {
    const Phone maria = world.phone("maria");
    const auto invite_there = [&] {
        other.act([&](Node& node) { node.groups.add_phone(name, {maria}); });
    };
    CHECK_THROWS_WITH_AS(invite_there(), doctest::Contains("ask node0"), Refusal);
    make("node1", Role::admin);
    invite_there();
    make("node1", Role::writer);
    CHECK(other.show(name).value().invited.empty());
}

TEST_CASE_FIXTURE(PhoneBench,
                  "a phone that has consented is enrolled, but not again after its STOP") {
    const Phone maria = world.phone("maria");
    const auto enrol = [&](const char* group) {
        host.act([&](Node& node) { node.groups.add_phone(group, {maria, {}, {}, true}); });
        world.run_for(1min);
    };
    enrol(name);
    enrol(name);
    CHECK(is_member(maria));
    CHECK(read(maria).size() == 1);
    says(maria, "STOP");
    world.form_group("h", {&host, &other});
    for (const char* group : {name, "h"}) {
        CHECK_THROWS_WITH_AS(enrol(group), doctest::Contains("withdrawn its consent"), Refusal);
    }
    CHECK(is_member(add("maria")));
}

TEST_CASE_FIXTURE(Announcements, "a phone can be renamed, and keeps its place") {
    const Phone maria = add("maria");
    make("maria", Role::writer);
    const Phone renamed{maria.number, "Maria Lopez"};
    CHECK_THROWS_WITH_AS(invite(renamed), doctest::Contains("member already"), Refusal);
    host.act([&](Node& node) { node.groups.rename_phone(renamed); });
    says(renamed, "hello");
    CHECK(is_member(renamed));
    CHECK(heard() == Lines{"g/Maria Lopez: hello"});
}

TEST_CASE_FIXTURE(PhoneBench, "a failed invitation shows as that, and can be sent again") {
    const Phone maria = world.phone("maria");
    invite(maria);
    host.act([&](Node& node) { node.links.note_failed_text(maria.number, "refused"); });
    CHECK(host.show(name).value().invited.at(0).state == Invitee::State::failed);
    invite(maria);
    CHECK(host.show(name).value().invited.at(0).state == Invitee::State::pending);
    CHECK(read(maria).size() == 2);
}

} // namespace
} // namespace gcs::protocol
