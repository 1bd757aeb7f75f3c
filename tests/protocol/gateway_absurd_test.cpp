// What a client, a peer or a gateway with valid keys can say, and no honest one would.

#include "protocol/modes/gateway/records.hpp"
#include "protocol/wire/envelope.hpp"
#include "sim/virtual_time/narrator.hpp"
#include "tests/protocol/gateway_fixture.hpp"

#include <doctest/doctest.h>

namespace gcs::sim {
namespace {

using namespace protocol::gateway;
using protocol::GroupId;
using protocol::ShortId;
using protocol::Status;
namespace limits = protocol::limits;

constexpr std::uint32_t largest = std::numeric_limits<std::uint32_t>::max();

/// Speaks with the keys of a site whose daemon it has stopped.
class Impostor {
public:
    Impostor(Overlay& overlay, Site& from, Site& to)
        : dice_(overlay.bed.world.dice), to_(to),
          key_(from.identity().agree(to.identity().key()).value().sending) {
        from.crash();
    }

    /// In the stream where it belongs.
    void send(const Record& record) {
        for (const GroupId& stream :
             {group_id("g"), control_stream, direct_stream(group_id("g"))}) {
            if (belongs_in(stream, record)) {
                send(stream, record);
                return;
            }
        }
    }

    void send(const GroupId& stream, const Record& record) {
        send_frame(protocol::Piece{
            .group = stream, .number = pieces_[stream]++, .bytes = write_record(record)});
    }

    void send_frame(const protocol::Frame& frame) {
        // In a later epoch the pieces count from 0 again.
        constexpr protocol::Epoch epoch = 100;
        protocol::FrameWriter writer({limits::record_bytes});
        REQUIRE(writer.add(frame));
        const Bytes packet = seal_envelope({epoch, counter_++, {}}, writer.bytes(), key_, dice_);
        to_.act([&packet](Node& node) { REQUIRE(node.links.receive(packet, {})); });
    }

private:
    Dice& dice_;
    Site& to_;
    protocol::SessionKey key_;
    std::uint32_t counter_ = 0;
    std::map<GroupId, protocol::PieceNumber> pieces_;
};

bool is_taken(const Record& record) {
    return read_record(write_record(record)).has_value();
}

PhoneNumber number_of(std::size_t index) {
    return PhoneNumber::from_digits(15'550'180'000 + index).value();
}

Entry phone_entry(std::size_t index, const GatewayId& gateway, Status status = Status::up) {
    return {{}, number_of(index), "p", true, gateway, "far", 1, status};
}

protocol::Positions strangers(Dice& dice, std::size_t count) {
    protocol::Positions positions;
    while (positions.size() < count) {
        positions[dice.draw<ShortId>()] = 1;
    }
    return positions;
}

PackedMessage message(protocol::MessageNumber number) {
    return {number, {}, {0x40, 'h', 'i'}};
}

void restart(Site& site) {
    site.crash();
    site.start();
}

/// The first gateway coordinates, so the second can only come back if it can read its records.
void check_group_goes_on(Overlay& overlay) {
    OverlayTestbed& bed = overlay.bed;
    restart(bed.gateway(0));
    bed.client(1).act([](Node& node) { node.groups.leave("g"); });
    overlay.wait(1h);
    overlay.join(1, 1);
    overlay.wait(1h);
    overlay.heard.clear();
    Overlay::say(bed.client(0), "there?");
    overlay.wait(10min);
    Overlay::say(bed.client(1), "here");
    overlay.wait(10min);
    CHECK(overlay.heard["c3"] == Words{"there?", "here"});
    CHECK(overlay.heard["c4"] == Words{"there?", "here"});
}

TEST_CASE("counts and ranges that no honest node reaches are refused") {
    for (const std::uint32_t count : {highest_count, highest_count + 1, largest}) {
        Entry hop = phone_entry(0, {});
        Entry last = hop;
        hop.hop = last.last = count;
        const std::vector<Record> records{
            Attach{.hop = count, .group_name = "g"},
            Attach{.hop = 1, .group_name = "g", .last = count},
            Attach{.hop = 1, .group_name = "g", .marks = {{{}, {.position = count}}}},
            Attach{.hop = 1, .group_name = "g", .marks = {{{}, {.hop = count}}}},
            Submission{message(count)},
            Briefing{.hop = 1, .entries = {hop}},
            Briefing{.hop = 1, .entries = {last}},
            MessageSkip{1, {}, count},
            Dismissal{{}, count},
            Clash{1, count},
            Want{{}, 1, count},
            Gone{{}, count},
            Check{{"g", count}},
            Check{{"g", 0, count}},
            Check{{"g", 0, 0, Term{count}}}};
        for (const Record& record : records) {
            CAPTURE(to_hex(write_record(record)));
            CHECK(is_taken(record) == (count == highest_count));
        }
    }
    CHECK(!is_taken(Want{{}, 2, 1}));
    CHECK(!is_taken(Clash{2, 1}));
    CHECK(!is_taken(Clash{0, 1}));
    CHECK(!is_taken(Briefing{}));
    CHECK(!is_taken(Copy{0, {}, message(1)}));
    CHECK(!is_taken(Attach{.hop = 1, .group_name = "g", .before = 1}));
}

TEST_CASE("unknown choices, bad names and overlong lists are refused") {
    const Entry entry = phone_entry(0, {});
    CHECK(!is_taken(Attach{Attach::Intent{3}, 1, "g"}));
    CHECK(!is_taken(Dismissal{Dismissal::Reason{3}}));
    CHECK(!is_taken(News{{"g"}, News::Route{4}, entry}));
    CHECK(!is_taken(News{{"g"}, {}, phone_entry(0, {}, Status::removed)}));
    CHECK(!is_taken(ViewCopy{{"g"}, ViewCopy::Kind{5}}));
    CHECK(!is_taken(Signal{{"g"}, Signal::Kind{4}}));

    for (const std::string& name : Words{"", " ", "\xFF", "\x1B[2J", std::string(65, 'x')}) {
        Entry named = entry;
        Entry placed = entry;
        named.name = placed.gateway_name = name;
        CHECK(!is_taken(News{{"g"}, {}, named}));
        CHECK(!is_taken(News{{"g"}, {}, placed}));
        CHECK(!is_taken(News{{name}, {}, entry}));
        CHECK(!is_taken(Referral{{number_of(0), name}}));
        CHECK(!is_taken(Handover{{number_of(0), name}}));
    }
    CHECK(!is_taken(ForwardedText{number_of(0), "\xFF"}));
    CHECK(!is_taken(ForwardedText{number_of(0), "hi", std::string(65, '0')}));

    CHECK(is_taken(ViewCopy{{"g"}, {}, std::vector(limits::view_entries, entry)}));
    CHECK(!is_taken(ViewCopy{{"g"}, {}, std::vector(limits::view_entries + 1, entry)}));
    CHECK(!is_taken(Briefing{.hop = 1, .unknown = std::vector<ShortId>(longest_list + 1)}));
    const protocol::Phone phone{number_of(0), "p"};
    const Attach place{.hop = 1, .group_name = "g"};
    CHECK(!is_taken(Handover{phone, {place, place}}));
    CHECK(!is_taken(Handover{phone, {{Attach::Intent::leave, 1, "g"}}}));
    Handover handover{phone};
    while (is_taken(handover)) {
        handover.groups.push_back({.hop = 1, .group_name = std::to_string(handover.groups.size())});
    }
    CHECK(handover.groups.size() == limits::groups_of_a_client + 1);
}

TEST_CASE("a client pays nothing for its gateway's absurd figures, and can go elsewhere") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    Site& client = bed.client(0);
    Overlay::say(client, "one");
    overlay.wait(5min);
    bed.reset();
    Impostor gateway(overlay, bed.gateway(0), client);
    gateway.send(Briefing{.hop = highest_count});
    gateway.send(Briefing{.hop = 1, .last = highest_count});
    gateway.send(Dismissal{{}, highest_count});
    gateway.send(Clash{1, highest_count});
    gateway.send(Want{short_id(client.id()), 2, largest - 1});
    gateway.send(control_stream, Want{short_id(client.id()), 1, 1});
    for (int round = 0; round < 2; ++round) {
        gateway.send(Briefing{.hop = 1, .positions = strangers(bed.world.dice, longest_list)});
    }
    overlay.wait(1min);
    CHECK(!bed.sms.contains({3, 0}));
    CHECK(client.saved_rows("client positions") == longest_list);

    restart(client);
    client.act([](Node& node) { node.groups.change_gateway("g1"); });
    Overlay::say(client, "two");
    overlay.wait(1h);
    CHECK(overlay.heard["c4"] == Words{"one", "two"});
}

TEST_CASE("a client's view has a bound" * doctest::test_suite("long")) {
    Overlay overlay;
    Site& client = overlay.bed.client(0);
    Impostor gateway(overlay, overlay.bed.gateway(0), client);
    for (std::size_t next = 0; next < 3 * limits::view_entries;) {
        Briefing briefing{.hop = 1};
        while (briefing.entries.size() < limits::view_entries) {
            briefing.entries.push_back(phone_entry(next++, {}));
        }
        gateway.send(briefing);
    }
    restart(client);
    CHECK(client.show("g").value().members.size() == longest_list);
}

TEST_CASE("a client of 0.1.0, which renumbers within its run, is not refused for ever") {
    Overlay overlay;
    Overlay::say(overlay.bed.client(0), "first");
    overlay.wait(10min);
    Impostor client(overlay, overlay.bed.client(0), overlay.bed.gateway(0));
    client.send_frame(protocol::Acknowledgement{group_id("g")}); // 0.1.0 gives no sum.
    client.send(Submission{message(1)});
    client.send(Submission{message(2)});
    overlay.wait(10min);
    CHECK(overlay.heard[overlay.bed.client(1).name()] == Words{"first", "hi"});
}

TEST_CASE("a peer cannot make a gateway's own records unreadable") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    Dice& dice = bed.world.dice;
    Impostor peer(overlay, bed.gateway(2), bed.gateway(0));
    SUBCASE("by its counter") {
        peer.send(Signal{{"g", 0, highest_count}});
    }
    SUBCASE("by a term") {
        peer.send(Signal{{"g", 0, 0, Term{highest_count, dice.draw<ShortId>()}}});
        overlay.wait(24h);
    }
    SUBCASE("by a member's last message") {
        Entry entry = phone_entry(0, {}, Status::left);
        entry.last = 1U << 30;
        peer.send(News{{"g"}, {}, entry});
    }
    SUBCASE("by the positions of strangers") {
        peer.send(ViewCopy{.heading = {"g"}, .positions = strangers(dice, longest_list)});
        peer.send(ViewCopy{.heading = {"g"}, .positions = strangers(dice, longest_list)});
    }
    SUBCASE("by the messages of strangers") {
        peer.send(ViewCopy{.heading = {"g"}, .positions = strangers(dice, longest_list - 2)});
        for (int index = 0; index < 10; ++index) {
            peer.send(Relay{dice.draw<ShortId>(), message(1)});
        }
    }
    SUBCASE("by the events of unknown gateways") {
        for (std::size_t index = 0; index <= longest_list; ++index) {
            peer.send(News{{"g"}, {}, phone_entry(0, dice.draw<ShortId>(), Status::left), 1});
        }
    }
    CHECK(bed.gateway(0).saved_rows("gateway messages spans") <= longest_list);
    check_group_goes_on(overlay);
}

TEST_CASE("a peer can have only so many codes texted, and nothing to the gateway itself") {
    Overlay overlay;
    Site& gateway = overlay.bed.gateway(0);
    Impostor peer(overlay, overlay.bed.gateway(2), gateway);
    peer.send(Referral{{gateway.number(), "p"}});
    peer.send(Handover{{gateway.number(), "p"}, {{.hop = 1, .group_name = "g"}}});
    peer.send(Handover{{number_of(0), "p"}, {{.hop = highest_count, .group_name = "g"}}});
    overlay.wait(1min);
    CHECK(overlay.texts.empty());
    for (std::size_t index = 0; index < 100; ++index) {
        peer.send(Referral{{number_of(index), "p"}});
    }
    overlay.wait(30min);
    CHECK(overlay.texts.size() == 64);
}

TEST_CASE("a phone is in no more groups than a handover can name") {
    Overlay overlay;
    Site& gateway = overlay.bed.gateway(0);
    Impostor peer(overlay, overlay.bed.gateway(2), gateway);
    const std::size_t before = gateway.saved_rows("gateway berths");
    for (std::size_t index = 0; index <= limits::groups_of_a_client; ++index) {
        peer.send(Handover{{number_of(0), "p"}, {{.hop = 1, .group_name = std::to_string(index)}}});
    }
    CHECK(gateway.saved_rows("gateway berths") == before + limits::groups_of_a_client);
}

TEST_CASE("a client's polls open only so many streams" * doctest::test_suite("long")) {
    Overlay overlay;
    Site& gateway = overlay.bed.gateway(0);
    const std::size_t before = gateway.saved_rows("outbound");
    Impostor client(overlay, overlay.bed.client(0), gateway);
    client.send_frame(protocol::Poll{direct_stream(group_id("g"))});
    CHECK(gateway.saved_rows("outbound queue") == 0);
    for (std::size_t index = 0; index < limits::streams_per_peer + 10; ++index) {
        client.send_frame(protocol::Poll{group_id(std::to_string(index))});
    }
    CHECK(gateway.saved_rows("outbound") <= before + limits::streams_per_peer);
}

/// Makes records that pass for sound more often than not, of the values most likely to do harm.
class Inventor {
public:
    explicit Inventor(World& world) : world_(world), dice_(world.dice) {}

    template <std::size_t Index = 0>
    Record record() {
        constexpr std::size_t left = std::variant_size_v<Record> - Index;
        if constexpr (left > 1) {
            if (dice_.below(left) > 0) {
                return record<Index + 1>();
            }
        }
        return make<std::variant_alternative_t<Index, Record>>();
    }

private:
    template <class Value>
    Value make() {
        Value value{};
        fill(value);
        return value;
    }

    Site& site() { return world_.sites()[dice_.below(world_.sites().size())]; }

    void fill(bool& flag) { flag = dice_.pick({false, true}); }
    void fill(std::uint32_t& count) {
        count = dice_.pick({0U, 1U, 1U, 1U, 2U, 2U, 3U, highest_count / 2, highest_count});
    }
    void fill(protocol::Enumeration auto& choice) {
        choice = static_cast<std::remove_reference_t<decltype(choice)>>(dice_.below(5));
    }
    void fill(Status& status) { status = dice_.pick({Status::up, Status::down, Status::left}); }
    void fill(std::string& text) { text = dice_.pick({"g", "g", "g", "g", "move", "stop"}); }
    void fill(Bytes& packed) { packed = {dice_.pick<std::uint8_t>({0x40, 0x7F}), 'a'}; }
    void fill(PhoneNumber& number) {
        number = dice_.pick({world_.phone("maria").number, number_of(0), site().number()});
    }
    void fill(ShortId& id) {
        id = dice_.pick({short_id(site().id()), short_id(site().id()), ShortId(),
                         protocol::short_id(phone_id(make<PhoneNumber>()))});
    }
    void fill(protocol::PublicKey& key) {
        key = dice_.pick({site().identity().key(), protocol::PublicKey()});
    }
    void fill(protocol::Profile& profile) { profile = site().profile(); }
    void fill(protocol::NodeId& node) { node = site().id(); }
    void fill(protocol::Signature&) {}
    void fill(protocol::RunTag&) {}
    void fill(protocol::Digest&) {}

    template <class Value>
    void fill(std::optional<Value>& value) {
        value = dice_.below(4) > 0 ? std::optional(make<Value>()) : std::nullopt;
    }
    template <class Value>
    void fill(std::vector<Value>& items) {
        std::generate_n(std::back_inserter(items), dice_.below(3),
                        [this] { return make<Value>(); });
    }
    template <class Value>
    void fill(std::map<ShortId, Value>& items) {
        for (auto count = dice_.below(3); count > 0; --count) {
            fill(items[make<ShortId>()]);
        }
    }
    void fill(protocol::HasFields auto& value) {
        std::apply([this](auto&... field) { (this->fill(field), ...); }, value.fields());
    }

    World& world_;
    Dice& dice_;
};

TEST_CASE("no run of invented records stops a gateway or a client, or spoils its store" *
          doctest::test_suite("long")) {
    constexpr std::array<Network::Route, 4> routes{{{3, 0}, {0, 3}, {1, 0}, {0, 1}}};
    for (std::size_t seed = 0; seed < 24; ++seed) {
        CAPTURE(seed);
        Overlay overlay(seed % 8 < 4 ? Spreading::leader : Spreading::flood, 3, seed);
        World& world = overlay.bed.world;
        overlay.add_phone(overlay.bed.gateway(0));
        // A client takes its gateway's word for a member's number. These two then reach no node.
        world.register_number(number_of(0), 2);
        world.register_number(world.phone("maria").number, 2);
        const auto [from, to] = routes.at(seed % routes.size());
        Site& receiver = world.sites()[to];
        Impostor impostor(overlay, world.sites()[from], receiver);
        Inventor inventor(world);
        for (int round = 0; round < 10; ++round) {
            for (int index = 0; index < 60; ++index) {
                impostor.send(inventor.record());
            }
            overlay.wait(round % 2 == 0 ? 1min : 7h);
            restart(receiver);
        }
    }
}

/// The first two clients are in "g", which needs approval, and the first has said something.
struct ClosedOverlay : Overlay {
    explicit ClosedOverlay(Spreading spreading) : Overlay(spreading) {
        bed.deployment.needs_approval = true;
        bed.deployment.set_gateways(bed.deployment.gateways());
        wait(1h);
        say(bed.client(0), "before");
        wait(10min);
    }

    Attach asking_for_everything(Attach::Intent intent) {
        return {.intent = intent,
                .hop = 50,
                .group_name = "g",
                .marks = {{short_id(bed.client(0).id()), {0, Status::up, 1}}}};
    }
};

/// The texts that reach one site, whose daemon is stopped.
struct Tap : Observer {
    Tap(World& world, const Site& tapped) : narrator(world), site(tapped.index()) {
        world.observe(*this);
    }

    void on_sent(const Parcel& parcel) override {
        for (const std::string& part : parcel.to == site ? narrator.contents(parcel) : Words()) {
            seen += part + '\n';
        }
    }

    Narrator narrator;
    SiteIndex site;
    std::string seen;
};

TEST_CASE("a client that is no member gets nothing by saying that it moves here") {
    for (const Spreading spreading : {Spreading::flood, Spreading::leader}) {
        ClosedOverlay overlay(spreading);
        overlay.join(2, 0);
        REQUIRE_FALSE(overlay.bed.client(2).is_member("g"));
        Tap tap(overlay.bed.world, overlay.bed.client(2));
        Impostor(overlay, overlay.bed.client(2), overlay.bed.gateway(0))
            .send(overlay.asking_for_everything(Attach::Intent::resume));
        Overlay::say(overlay.bed.client(0), "after");
        overlay.wait(1h);
        CHECK(tap.seen.find("message") == std::string::npos);
        CHECK(overlay.places_at(0) == "c3@g0 c4@g1");
    }
}

TEST_CASE("a newcomer that an operator has approved cannot ask for what came before") {
    for (const Spreading spreading : {Spreading::flood, Spreading::leader}) {
        ClosedOverlay overlay(spreading);
        overlay.join(2, 0);
        overlay.bed.gateway(0).act([](Node& node) { node.groups.approve("g", "c5"); });
        overlay.wait(20min);
        REQUIRE(overlay.bed.client(2).is_member("g"));
        Tap tap(overlay.bed.world, overlay.bed.client(2));
        Impostor(overlay, overlay.bed.client(2), overlay.bed.gateway(0))
            .send(overlay.asking_for_everything(Attach::Intent::resume));
        Overlay::say(overlay.bed.client(0), "after");
        overlay.wait(30min);
        CHECK(tap.seen.find("after") != std::string::npos);
        CHECK(tap.seen.find("before") == std::string::npos);
    }
}

} // namespace
} // namespace gcs::sim
