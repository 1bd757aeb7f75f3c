#include "protocol/cluster/accord.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol::cluster {
namespace {

constexpr ServerId one{1};
constexpr ServerId two{2};
constexpr ServerId three{3};
using Serials = std::vector<std::uint64_t>;

/// Its journal has entries with these serials, of which so many are applied.
Account account_of(Term term, const Serials& serials, Index applied) {
    Account account{.is_quorate = true, .expected = 3, .standing = {term, applied, applied}};
    for (const std::uint64_t serial : serials) {
        const Index index = account.pages.size() + 1;
        account.pages[index].entry.serial = serial;
        if (index <= applied) {
            Chain& chain = account.standing.chain;
            account.pages[index].before = chain;
            chain = Chain::from_prefix(hash(encode(chain, serial)));
        }
    }
    return account;
}

/// Without the Begin.
Serials serials_of(const Accord& accord) {
    Serials serials;
    for (const auto& [index, page] : accord.pages) {
        serials.push_back(page.entry.serial);
    }
    serials.pop_back();
    return serials;
}

input::Begin begin_of(const Accord& accord) {
    return std::get<input::Begin>(read_input(accord.pages.rbegin()->second.entry.input).value());
}

TEST_CASE("a term goes on from the server that has come furthest, with what any has stored") {
    const Accord accord =
        find_accord(9, {{one, account_of(8, {1, 2, 3, 4}, 1)}, {two, account_of(8, {1, 2}, 2)}},
                    one)
            .value();
    CHECK(accord.donor == two);
    CHECK(serials_of(accord) == Serials{1, 2, 3, 4});
    CHECK(accord.copying.empty());
    CHECK(!begin_of(accord).is_reordered);
}

TEST_CASE("journals that differ at their ends are both kept, and the risk is noted") {
    const Accord accord =
        find_accord(9, {{one, account_of(8, {1, 3}, 1)}, {two, account_of(8, {1, 2}, 1)}}, one)
            .value();
    CHECK(serials_of(accord) == Serials{1, 3, 2});
    CHECK(begin_of(accord).is_reordered);
}

TEST_CASE("a longer journal of an earlier term counts for nothing, and its server gets a copy") {
    const Accord accord =
        find_accord(9, {{one, account_of(7, {1, 5, 6, 7}, 3)}, {two, account_of(8, {1, 2}, 2)}},
                    one)
            .value();
    CHECK(serials_of(accord) == Serials{1, 2});
    CHECK(accord.copying == std::set{one});
}

TEST_CASE("there is no term without a majority of gcsd, of one version and one cluster") {
    const Account usual = account_of(1, {}, 0);
    CHECK(find_accord(2, {{one, usual}}, one).error() ==
          "it takes 2 of the 3 servers, and gcsd answers on 1");
    CHECK(find_accord(2, {{one, usual}, {two, std::nullopt}}, one).error() ==
          "it takes 2 of the 3 servers, and gcsd answers on 1 with this version");

    Account ours = usual;
    ours.key = PublicKey();
    Account foreign = account_of(50, {1, 2, 3}, 3);
    foreign.key = PublicKey::highest();
    const Accounts met{{one, ours}, {two, ours}, {three, foreign}};
    CHECK(find_accord(51, met, one).value().servers == std::set{one, two});
    CHECK(find_accord(51, met, three).error() ==
          "this server's state directory is that of another cluster");
}

} // namespace
} // namespace gcs::protocol::cluster
