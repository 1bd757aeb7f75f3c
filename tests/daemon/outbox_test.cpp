#include "daemon/store/outbox.hpp"
#include "tests/support/fake_machine.hpp"

#include <doctest/doctest.h>

namespace gcs::daemon {
namespace {

using Ids = std::vector<std::int64_t>;

struct Queue : Pi {
    OutboxMessage add(const OutboxMessage& message, std::size_t parts = 1) {
        return outbox.add(message, std::vector(parts, Bytes{1}));
    }

    Ids whose_turn() {
        Ids ids;
        outbox.next(clock->now(), [&ids](const OutboxMessage& message) {
            ids.push_back(message.id);
            return false;
        });
        return ids;
    }

    Outbox outbox{database};
};

TEST_CASE_FIXTURE(Queue, "a text waits for the earlier ones to its recipient, however they end") {
    OutboxMessage first = add({.recipient = "anna"});
    const OutboxMessage second = add({.recipient = "anna"}, 9);
    const OutboxMessage third = add({.recipient = "anna"});
    add({.recipient = "anna"});
    CHECK(whose_turn() == Ids{1});
    CHECK(outbox.dearest_waiting_text() == 1);
    outbox.remove(third);
    CHECK(whose_turn() == Ids{1});
    first.sending = false;
    outbox.update(first);
    CHECK(whose_turn() == Ids{2});
    CHECK(outbox.dearest_waiting_text() == 9);
    outbox.remove(first);
    CHECK(whose_turn() == Ids{2});
    outbox.remove(second);
    CHECK(whose_turn() == Ids{4});
}

TEST_CASE_FIXTURE(Queue, "one that backs off holds up no packet, urgent text or other recipient") {
    OutboxMessage failed = add({.recipient = "anna"});
    add({.recipient = "anna"});
    add({.recipient = "ben"});
    add({.recipient = "anna", .receipt = Bytes{1}});
    add({.recipient = "anna", .urgent = true});
    failed.failures = 1;
    failed.not_before = clock->now() + 1min;
    outbox.update(failed);
    CHECK(whose_turn() == Ids{5, 3, 4});
    CHECK(outbox.next_retry(clock->now()) == failed.not_before);
    pass(1min);
    CHECK(whose_turn() == Ids{5, 3, 4, 1});
}

} // namespace
} // namespace gcs::daemon
