#include "protocol/wire/view.hpp"
#include "tests/support/property.hpp"

namespace gcs::protocol {
namespace {

using test::any_between;

Entry entry(Status status, Incarnation incarnation, std::uint32_t readmissions = 0) {
    return {{status, readmissions, incarnation}};
}

TEST_CASE("which entry wins") {
    CHECK(entry(Status::down, 1).supersedes(entry(Status::up, 1)));
    CHECK(entry(Status::left, 1).supersedes(entry(Status::down, 1)));
    CHECK(entry(Status::up, 2).supersedes(entry(Status::left, 1)));
    CHECK(entry(Status::removed, 1).supersedes(entry(Status::up, 1000)));
    CHECK(entry(Status::up, 0, 1).supersedes(entry(Status::removed, 1000)));
    CHECK_FALSE(entry(Status::up, 1).supersedes(entry(Status::up, 1)));
}

/// From few values, so that ties are common.
Entry any_entry() {
    Entry any =
        entry(static_cast<Status>(any_between(0, 3)), any_between(0U, 2U), any_between(0U, 1U));
    any.node.key.bytes[0] = any_between<std::uint8_t>(0, 3);
    any.node.name = *rc::gen::element<std::string>("a", "b");
    any.last_message = *rc::gen::element<std::optional<MessageNumber>>(std::nullopt, 1U, 2U);
    if (any_between(0, 3) == 0) {
        any.guest = Guest{{PhoneNumber::from_digits(15'550'190'001).value(), any.node.name}};
    }
    return any;
}

View merged(const std::vector<Entry>& entries, View view = {}) {
    for (const Entry& one : entries) {
        view.merge(one);
    }
    return view;
}

TEST_CASE("merging gives the same view in any order, with any repetition, by any route") {
    test::check_property([] {
        std::vector<Entry> entries(any_between<std::size_t>(1, 12));
        std::ranges::generate(entries, any_entry);
        const View expected = merged(entries);

        std::vector<Entry> again;
        for (const Entry& one : entries) {
            for (int copies = any_between(1, 3); copies > 0; --copies) {
                again.insert(again.begin() + any_between<std::ptrdiff_t>(0, std::ssize(again)),
                             one);
            }
        }
        RC_ASSERT(merged(again) == expected);

        const auto middle = again.begin() + any_between<std::ptrdiff_t>(0, std::ssize(again));
        View ours = merged({again.begin(), middle});
        const View theirs = merged({middle, again.end()});
        for (const auto& [member, one] : theirs.entries()) {
            ours.merge(one);
        }
        RC_ASSERT(ours == expected);
        RC_ASSERT(ours.digest() == expected.digest());
    });
}

TEST_CASE("the digest shows every change of a live entry, and nothing of those who have gone") {
    const Digest up = merged({entry(Status::up, 1)}).digest();
    CHECK(up != merged({entry(Status::up, 2)}).digest());
    CHECK(up != merged({entry(Status::down, 1)}).digest());
    CHECK(up != View().digest());
    CHECK(merged({entry(Status::left, 1)}).digest() == View().digest());
}

} // namespace
} // namespace gcs::protocol
