#include "protocol/group/roles/changes.hpp"
#include "protocol/group/roles/grant_store.hpp"
#include "protocol/node/parts.hpp"
#include "sim/soak/auditor.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;

/// Four nodes in a group with roles, which node0 owns, and a fifth outside it.
struct RoleBench : sim::Observer {
    static constexpr const char* name = "g";

    RoleBench() {
        world.observe(*this);
        world.form_group(name, {sites.begin(), sites.end() - 1}, Mode::open, Role::writer);
        world.run_for(1h);
    }

    void on_event(sim::Site& site, const Event& event) override {
        if (const auto* message = std::get_if<MessageEvent>(&event)) {
            heard[site.index()] += to_string(message->content.bytes);
        }
    }

    void at(std::size_t index, const std::function<void(Node&)>& work) {
        sites[index]->act(work);
        world.run_for(5min);
    }
    void make(std::size_t by, const char* member, Role role) {
        at(by, [&](Node& node) { node.groups.set_role(name, member, role); });
    }
    std::string refusal(std::size_t index, const std::function<void(Node&)>& work) {
        try {
            at(index, work);
        } catch (const Refusal& refused) {
            return refused.what();
        }
        return "";
    }
    std::string view_at(std::size_t index) {
        return sim::describe_members(sites[index]->show(name).value().members);
    }
    std::vector<GrantList> lists_at(std::size_t index) {
        std::vector<GrantList> lists;
        sites[index]->act([&](Node& node) {
            lists = node.parts().membership.grants().all(sim::roster_of(node, name).id);
        });
        return lists;
    }

    sim::World world{1};
    std::vector<sim::Site*> sites = world.start_sites(5);
    std::map<std::size_t, std::string> heard;
};

TEST_CASE_FIXTURE(RoleBench,
                  "only the owner and the admins admit and remove, and only the owner appoints") {
    make(0, "node1", Role::admin);
    make(0, "node2", Role::admin);
    const std::vector<std::function<void(Node&)>> of_admins{
        [&](Node& node) { node.groups.invite(name, {sites[4]->number()}); },
        [](Node& node) { node.groups.ticket(name); },
        [](Node& node) { node.groups.remove(name, "node1"); },
        [](Node& node) { node.groups.set_role(name, "node3", Role::reader); }};
    for (const auto& request : of_admins) {
        CHECK(refusal(3, request)
                  .starts_with(
                      "this node is a writer in 'g', where only the owner and the admins may"));
    }
    const std::vector<std::function<void(Node&)>> of_the_owner{
        [](Node& node) { node.groups.remove(name, "node0"); },
        [](Node& node) { node.groups.remove(name, "node2"); },
        [](Node& node) { node.groups.set_role(name, "node2", Role::writer); },
        [](Node& node) { node.groups.set_role(name, "node3", Role::admin); },
        [](Node& node) { node.groups.set_role(name, "node1", Role::owner); }};
    for (const auto& request : of_the_owner) {
        CHECK(refusal(1, request)
                  .starts_with("this node is an admin in 'g', where only the owner may"));
    }
    CHECK(
        refusal(0, [](Node& node) { node.groups.leave(name); }).starts_with("this node owns 'g'"));
}

TEST_CASE_FIXTURE(RoleBench, "only an open group can have roles, and only from its founding") {
    for (const Mode mode : {Mode::strict, Mode::nearby, Mode::gateway}) {
        CHECK(refusal(4, [mode](Node& node) {
                  node.groups.create({.name = "h", .mode = mode, .of_newcomers = Role::reader});
              }).starts_with("only an open group can have roles"));
    }
    at(4, [](Node& node) { node.groups.create({"h"}); });
    CHECK(refusal(4, [](Node& node) {
              node.groups.set_role("h", "node4", Role::admin);
          }).starts_with("'h' has no roles"));
}

TEST_CASE_FIXTURE(RoleBench, "a changed gcsd can neither remove a member nor write as a reader") {
    make(0, "node3", Role::reader);
    const std::string before = view_at(1);
    at(3, [&](Node& node) {
        const Group& group = sim::roster_of(node, name);
        node.parts().multicast.send(group, own_member(sites[3]->id()),
                                    {Content::Kind::text, to_bytes("x")}, Urgency::ordinary, {});
        ViewChange change{group.entry_of(sites[3]->id()).incarnation};
        change.entries.emplace_back(group.entry_of(sites[2]->id())).status = Status::removed;
        GrantList list{.grants = {removal(group, own_member(sites[2]->id()))}};
        list.sign(group.id, sites[3]->identity());
        change.grants = {list};
        const PrivateMessage whisper{
            change.incarnation, {}, pack_content({Content::Kind::text, to_bytes("y")})};
        for (const Record& record : {Record(change), Record(whisper)}) {
            for (const std::size_t to : {1U, 2U}) {
                node.parts().outbound.enqueue({sites[to]->id(), group.id}, encode_record(record),
                                              Outbound::Kind::membership);
            }
        }
    });
    world.run_for(48h);
    for (const std::size_t index : {0U, 1U, 2U}) {
        CHECK(view_at(index) == before);
        CHECK(heard[index].empty());
    }
}

TEST_CASE_FIXTURE(RoleBench, "grants give the same roles in every order of arrival") {
    const std::vector<GrantList> start = lists_at(0);
    std::map<GrantListId, GrantList> later;
    const auto note_lists_at = [&](std::size_t index) {
        for (const GrantList& list : lists_at(index)) {
            if (!contains(start, list.id(), &GrantList::id)) {
                later.emplace(list.id(), list);
            }
        }
    };
    make(0, "node1", Role::admin);
    make(1, "node2", Role::reader);
    note_lists_at(1);
    // The admin acts once more before it hears of its revocation.
    sites[0]->act([](Node& node) { node.groups.set_role(name, "node1", Role::writer); });
    sites[1]->act([](Node& node) { node.groups.remove(name, "node3"); });
    note_lists_at(0);
    note_lists_at(1);
    REQUIRE(later.size() == 4);

    auto order = collect(std::views::keys(later), std::identity());
    do {
        Context context({}, sites[4]->seed(), {}, world.dice, {});
        GrantStore store(context);
        Group group{.id = sites[0]->show(name).value().id.value()};
        store.adopt(group, start);
        for (const GrantListId& id : order) {
            store.take(group, {later.at(id)});
        }
        const auto role_of = [&](std::size_t index) {
            return group.role_of(own_member(sites[index]->id()));
        };
        CHECK(role_of(1) == Role::writer);
        CHECK(role_of(2) == Role::reader);
        CHECK(group.roles->find(own_member(sites[3]->id()))->is_live());
    } while (std::ranges::next_permutation(order).found);
}

TEST_CASE_FIXTURE(RoleBench, "a node of 0.1.0 is refused, with the reason") {
    const PhoneNumber asked = sites[0]->number();
    const JoinRequest request{sites[4]->profile(), asked, {}, 1, name};
    at(0, [&](Node& node) { node.links.receive(sign_contact(request, sites[4]->identity()), {}); });
    CHECK(refusal(0, [](Node& node) { node.groups.approve(name, "node4"); }) ==
          "'node4' runs gcsd 0.1.0, which cannot keep to roles, and needs an upgrade");
}

} // namespace
} // namespace gcs::protocol
