#include "common/unicode.hpp"
#include "protocol/wire/compression/text_model.hpp"
#include "protocol/wire/ticket.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/moment.hpp"

namespace gcs::fuzz {
namespace {

using namespace protocol;

void unpack_or_pack(ByteView bytes) {
    Choices choices(bytes);
    const bool packs = choices.byte() % 4 == 0;
    const ByteView rest = choices.rest();
    if (!packs) {
        const std::string text = unpack_text(rest).value_or("");
        require(is_utf8(text) && text.size() <= longest_packed_text, "what is unpacked is a text");
    } else if (const std::string text = to_string(rest);
               is_utf8(text) && text.size() <= longest_packed_text) {
        require(unpack_text(pack_text(text)) == text, "a text comes back unchanged");
    }
}

/// As pasted, or as the body of one with the right checksum, which no mutation would keep.
void use_ticket(ByteView bytes) {
    Choices choices(bytes);
    const bool is_body = choices.byte() % 2 == 1;
    const ByteView rest = choices.rest();
    const std::string text =
        is_body
            ? "gcs1_" + to_base64(joined({ByteView(hash(rest)).first(4), rest}), Base64::url_safe)
            : to_string(rest);
    const auto ticket = Ticket::parse(text);
    if (!ticket) {
        return;
    }
    require(Ticket::parse(ticket->text()).value().text() == ticket->text(),
            "we read what we write");
    test::Revived joiner({.name = "ben",
                          .number = PhoneNumber::from_digits(15'550'100'002),
                          .endpoints = std::vector<Endpoint>()});
    try {
        joiner.node().groups.join(text);
    } catch (const Refusal&) {
        return;
    }
    joiner.run_for(std::chrono::hours(1), 4);
    joiner.restart();
    require(is_utf8(test::summary_of(joiner.node())), "names are UTF-8");
}

} // namespace

Target decompression() {
    Target target{unpack_or_pack};
    for (const char* text : {"We are at the hut.", R"({"temp":21.4,"hum":63})", "Насос остановился",
                             "水泵 👍", "AAAAAAAAAAAAAAAA"}) {
        target.seeds.push_back(joined({Bytes{0}, to_bytes(text)}));
        target.seeds.push_back(joined({Bytes{1}, pack_text(text)}));
    }
    return target;
}

Target tickets() {
    const auto number = PhoneNumber::from_digits(15'550'100'001);
    const Profile plain{Identity(Seed::highest()).key(), number, "anna"};
    Profile rich = plain;
    rich.spares = {*number};
    rich.endpoints = {Endpoint::parse("192.0.2.1:7447").value(),
                      Endpoint::parse("[2001:db8::1]:7447").value()};
    Target target{use_ticket};
    for (const Ticket& ticket :
         {Ticket{.issuer = plain, .group_name = "pumps"},
          Ticket{.issuer = rich, .group_name = "Помпы", .join_kind = JoinKind::strict_member}}) {
        target.seeds.push_back(joined({Bytes{0}, to_bytes(ticket.text())}));
        target.seeds.push_back(joined({Bytes{1}, encode(ticket)}));
    }
    return target;
}

} // namespace gcs::fuzz
