#include "protocol/group/multicast/sequencer.hpp"
#include "protocol/transport/channel/inbound.hpp"
#include "sim/dice.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

struct Listener {
    Listener() {
        for (const NodeId& node : {author, relayer}) {
            Entry entry;
            std::ranges::copy(node.bytes, entry.node.key.bytes.begin());
            group.record(entry, {}, context.id());
        }
    }

    void arrives(MessageNumber number, const std::string& text,
                 const std::optional<NodeId>& through = std::nullopt) {
        sequencer.receive(group, short_id(own_member(author)),
                          {0, {}, number, {Content::Kind::text, to_bytes(text)}}, through);
    }

    /// What was delivered since the last call. A star marks a relayed message, brackets a gap.
    std::string told() {
        std::string words;
        for (const Event& event : std::exchange(context.events, {})) {
            const auto* message = std::get_if<MessageEvent>(&event);
            words += message != nullptr
                         ? to_string(message->content.bytes) + (message->relayed_by ? "* " : " ")
                         : fmt::format("[{}] ", std::get<GapEvent>(event).count);
        }
        return words;
    }

    NodeId author{{1}};
    NodeId relayer{{2}};
    sim::Dice dice{1};
    Context context{{}, {}, {}, dice, {}};
    MessageLog log{context};
    Sequencer sequencer{context, log};
    Group group;
};

TEST_CASE_FIXTURE(Listener,
                  "a message is delivered once and in order, by whichever route comes first") {
    arrives(3, "c");
    arrives(2, "b", relayer);
    CHECK(told() == "");
    arrives(1, "a", relayer);
    CHECK(told() == "a* b* c ");
    arrives(1, "a");
    arrives(2, "b");
    arrives(3, "c", relayer);
    arrives(3, "c");
    CHECK(told() == "");
}

TEST_CASE_FIXTURE(Listener, "a relayer's lie does not suppress the original") {
    arrives(1, "forged", relayer);
    arrives(3, "forged", relayer);
    arrives(1, "a");
    arrives(3, "c");
    arrives(2, "b");
    CHECK(told() == "forged* a b c ");
}

TEST_CASE_FIXTURE(Listener,
                  "what was given up is reported, and is not delivered out of order later") {
    arrives(3, "c");
    arrives(5, "e");
    sequencer.skip_through(group, short_id(own_member(author)), 4);
    CHECK(told() == "[2] c [1] e ");
    arrives(2, "b");
    CHECK(told() == "");
}

TEST_CASE_FIXTURE(Listener, "the start of one record is never joined to the end of another") {
    Inbound inbound(context);
    const auto send = [&](PieceNumber number, const std::string& start, const std::string& whole) {
        Bytes end = to_bytes(whole.substr(start.size()));
        append(end, RecordChecksum::from_prefix(hash(to_bytes(whole))).bytes);
        inbound.receive(author, {}, {.number = number, .last = false, .bytes = to_bytes(start)});
        inbound.receive(author, {}, {.number = number + 1, .first = false, .bytes = end});
    };
    send(0, "open ", "shut the valve");
    send(2, "open ", "open the valve");
    std::vector<std::string> records;
    inbound.offer_records([&records](const StreamId&, ByteView record) {
        records.push_back(to_string(record));
        return true;
    });
    CHECK(records == std::vector<std::string>{"open the valve"});
}

} // namespace
} // namespace gcs::protocol
