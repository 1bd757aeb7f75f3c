#include "protocol/cluster/term_start.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol::cluster {
namespace {

constexpr ServerId one{1};
constexpr ServerId two{2};
constexpr ServerId three{3};
using Serials = std::vector<std::uint64_t>;

/// Its journal has entries with these serials, of which so many are applied.
ServerSummary summary_of(Term term, const Serials& serials, Index applied) {
    ServerSummary summary{.is_quorate = true, .expected = 3, .standing = {term, applied, applied}};
    for (const std::uint64_t serial : serials) {
        const Index index = summary.pages.size() + 1;
        summary.pages[index].entry.serial = serial;
        if (index <= applied) {
            Chain& chain = summary.standing.chain;
            summary.pages[index].before = chain;
            chain = Chain::from_prefix(hash(encode(chain, serial)));
        }
    }
    return summary;
}

/// Without the Begin.
Serials serials_of(const TermStart& start) {
    Serials serials;
    for (const auto& [index, page] : start.pages) {
        serials.push_back(page.entry.serial);
    }
    serials.pop_back();
    return serials;
}

input::Begin begin_of(const TermStart& start) {
    return std::get<input::Begin>(read_input(start.pages.rbegin()->second.entry.input).value());
}

TEST_CASE("a term goes on from the server that has come furthest, with what any has stored") {
    const TermStart start =
        find_term_start(9, {{one, summary_of(8, {1, 2, 3, 4}, 1)}, {two, summary_of(8, {1, 2}, 2)}},
                        one)
            .value();
    CHECK(start.donor == two);
    CHECK(serials_of(start) == Serials{1, 2, 3, 4});
    CHECK(start.copying.empty());
    CHECK(!begin_of(start).is_reordered);
}

TEST_CASE("journals that differ at their ends are both kept, and the risk is noted") {
    const TermStart start =
        find_term_start(9, {{one, summary_of(8, {1, 3}, 1)}, {two, summary_of(8, {1, 2}, 1)}}, one)
            .value();
    CHECK(serials_of(start) == Serials{1, 3, 2});
    CHECK(begin_of(start).is_reordered);
}

TEST_CASE("a longer journal of an earlier term counts for nothing, and its server gets a copy") {
    const TermStart start =
        find_term_start(9, {{one, summary_of(7, {1, 5, 6, 7}, 3)}, {two, summary_of(8, {1, 2}, 2)}},
                        one)
            .value();
    CHECK(serials_of(start) == Serials{1, 2});
    CHECK(start.copying == std::set{one});
}

TEST_CASE("there is no term without a majority of gcsd, of one version and one cluster") {
    const ServerSummary usual = summary_of(1, {}, 0);
    CHECK(find_term_start(2, {{one, usual}}, one).error() ==
          "it takes 2 of the 3 servers, and gcsd answers on 1");
    CHECK(find_term_start(2, {{one, usual}, {two, std::nullopt}}, one).error() ==
          "it takes 2 of the 3 servers, and gcsd answers on 1 with this version");

    ServerSummary ours = usual;
    ours.key = PublicKey();
    ServerSummary foreign = summary_of(50, {1, 2, 3}, 3);
    foreign.key = PublicKey::highest();
    const ServerSummaries met{{one, ours}, {two, ours}, {three, foreign}};
    CHECK(find_term_start(51, met, one).value().servers == std::set{one, two});
    CHECK(find_term_start(51, met, three).error() ==
          "this server's state directory is that of another cluster");
}

} // namespace
} // namespace gcs::protocol::cluster
