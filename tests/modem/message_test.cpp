#include "common/unicode.hpp"
#include "modem/pdu/message.hpp"
#include "modem/pdu/pdu.hpp"
#include "tests/support/property.hpp"

namespace gcs::modem {
namespace {

std::vector<std::size_t> part_sizes(const UserData& message,
                                    ReferenceSize size = ReferenceSize::eight_bits) {
    const std::vector<UserData> parts = split(message, 1, size).value();
    std::vector<std::size_t> sizes;
    std::ranges::transform(parts, std::back_inserter(sizes),
                           [](const UserData& part) { return part.units.size(); });
    return sizes;
}

UserData repeated(std::size_t count, char32_t character, const std::u32string& end = U"") {
    return text_message(encode_utf8(std::u32string(count, character) + end));
}

using Sizes = std::vector<std::size_t>;

TEST_CASE("typographic marks are made plain only if that spares UCS-2") {
    const UserData plain = thrifty_text_message("It’s „5 – 6“ bar… 2 €");
    CHECK(plain == text_message("It's \"5 - 6\" bar... 2 €"));
    CHECK(plain.alphabet() == Alphabet::gsm7);
    CHECK(thrifty_text_message("It’s – 💧") == text_message("It’s – 💧"));
}

TEST_CASE("parts are as full as the standard allows") {
    CHECK(part_sizes(repeated(160, U'a')) == Sizes{160});
    CHECK(part_sizes(repeated(161, U'a')) == Sizes{153, 8});
    CHECK(part_sizes(repeated(161, U'a'), ReferenceSize::sixteen_bits) == Sizes{152, 9});
    CHECK(part_sizes(repeated(70, U'ж')) == Sizes{140});
    CHECK(part_sizes(repeated(71, U'ж')) == Sizes{134, 8});
    CHECK(part_sizes(repeated(71, U'ж'), ReferenceSize::sixteen_bits) == Sizes{132, 10});
    CHECK(part_sizes(data_message(Bytes(133), Ports{})) == Sizes{133});
    CHECK(part_sizes(data_message(Bytes(134), Ports{})) == Sizes{128, 6});
}

TEST_CASE("no escape and no surrogate pair is cut") {
    CHECK(part_sizes(repeated(152, U'a', U"€aaaaaaaa")) == Sizes{152, 10});
    CHECK(part_sizes(repeated(66, U'ж', U"💧жжж")) == Sizes{132, 10});
}

TEST_CASE("nothing is cut that a reader sees as one character") {
    for (const std::u32string character :
         {U"e\u0301", U"🇨🇭", U"👍🏽", U"👩\u200D👩\u200D👧", U"\u0915\u094D\u0937\u093F",
          U"\u1112\u1161\u11AB", U"\r\n"}) {
        for (std::size_t before = 58; before < 68; ++before) {
            const auto parts =
                split(repeated(before, U'ж', character + std::u32string(12, U'ж')), 1).value();
            CHECK(std::ranges::count_if(parts, [&character](const UserData& part) {
                      return part.text().value().find(encode_utf8(character)) != std::string::npos;
                  }) == 1);
        }
    }
    CHECK(part_sizes(repeated(152, U'a', U"\r\naaaaaaaa")) == Sizes{152, 10});
    // One that no SMS could hold has to be.
    CHECK(part_sizes(repeated(1, U'e', std::u32string(99, U'\u0301'))) == Sizes{134, 66});
}

TEST_CASE("255 parts are the most") {
    CHECK(part_sizes(repeated(std::size_t{153} * 255, U'a')).size() == 255);
    CHECK(split(repeated(std::size_t{153} * 255 + 1, U'a'), 1).error() ==
          "the message needs 256 SMS, and the limit is 255");
}

TEST_CASE("parts of different alphabets join") {
    std::vector parts{text_message("plain "), text_message("и нет")};
    parts[0].header.push_back(HeaderElement::of(Concatenation{1, 2, 1}));
    parts[1].header.push_back(HeaderElement::of(Concatenation{1, 2, 2}));
    CHECK(join_text(parts) == "plain и нет");
}

TEST_CASE("any text survives the air, and each part can be read alone") {
    test::check_property([](std::uint8_t reference) {
        const auto alphabet = *rc::gen::element<std::u32string>(U"a@\n\r€{}Δ", U"aж💧😀\x1B\uFFFF");
        const std::string text = encode_utf8(*rc::gen::container<std::u32string>(
            test::any_between<std::size_t>(0, 400), rc::gen::elementOf(alphabet)));
        const auto size = *rc::gen::element(ReferenceSize::eight_bits, ReferenceSize::sixteen_bits);

        const std::vector<UserData> parts = split(text_message(text), reference, size).value();
        std::vector<UserData> received;
        std::string part_by_part;
        for (const UserData& part : parts) {
            const Bytes pdu = encode_pdu(Submit{.recipient = "1", .user_data = part}).value();
            received.push_back(std::get<Submit>(decode_pdu(pdu).value()).user_data);
            part_by_part += received.back().text().value();
        }
        RC_ASSERT(join_text(received).value() == text);
        RC_ASSERT(part_by_part == text);
    });
}

std::optional<std::string> in_tables(std::uint8_t locking, std::uint8_t single,
                                     std::string_view septets) {
    return UserData{.header = {{0x25, {locking}}, {0x24, {single}}}, .units = to_bytes(septets)}
        .text();
}

TEST_CASE(
    "the Turkish, Spanish and Portuguese tables are read, and no reserved one is guessed at") {
    CHECK(in_tables(1, 0, "\x40\x07\x0B\x0C\x1C\x1D\x60\x04 a") == "İıĞğŞşç€ a");
    CHECK(in_tables(0, 1,
                    "\x1BI\x1Bi\x1BG\x1Bg\x1BS\x1Bs\x1B"
                    "c\x1B(") == "İıĞğŞşç{");
    CHECK(in_tables(0, 2,
                    "\x1B"
                    "A\x1B"
                    "a\x1BI\x1Bi\x1BO\x1Bo\x1BU\x1Bu\x1B\t}") == "ÁáÍíÓóÚúçñ");
    CHECK(in_tables(3, 0, "n{o \x04\x09\x7C\x15\x7D\x24") == "não êçõ∞`º");
    CHECK(in_tables(0, 3,
                    "\x1B{\x1B\x7F\x1B\x1F\x1B"
                    "A\x1B"
                    "e") == "ãâÊÀ€");
    // An unknown code after an escape is read in the locking table.
    CHECK(in_tables(1, 1, "\x1B\x07") == "ı");
    CHECK_FALSE(in_tables(14, 0, "reserved"));
    CHECK_FALSE(in_tables(0, 255, "reserved"));
}

TEST_CASE("the nine Indian scripts and Urdu are read") {
    CHECK(in_tables(6, 0, "\x2F\x42\x4C\x5F\x27\x59") == "नमस्ते");
    // Ka, the last own letter, the digit one, the first sign after the digits, and a Latin capital.
    const std::string_view septets = "\x15\x7F\x1B\x1D\x1B\x26\x1B\x51";
    CHECK(in_tables(4, 4, septets) == "\u0995\u09F1\u09E9\u09E1Q");
    CHECK(in_tables(5, 5, "\x15\x7F\x1B\x1D\x1B\x19") == "\u0A95\u0AF1\u0AE7\u0964");
    CHECK(in_tables(6, 6, septets) == "\u0915\u097F\u0967\u0951Q");
    CHECK(in_tables(7, 7, septets) == "\u0C95\u0CE3\u0CE7\u0CDEQ");
    CHECK(in_tables(8, 8, septets) == "\u0D15\u0D79\u0D67\u0D70Q");
    CHECK(in_tables(9, 9, septets) == "\u0B15\u0B63\u0B67\u0B5CQ");
    CHECK(in_tables(10, 10, septets) == "\u0A15\u0A74\u0A67\u0A59Q");
    CHECK(in_tables(11, 11, septets) == "\u0B95\u0BF9\u0BE7\u0BF3Q");
    CHECK(in_tables(12, 12, septets) == "\u0C15\u0C63\u0C67\u0C58Q");
    CHECK(in_tables(13, 13, septets) == "\u0685\u0670\u06F1\u060CQ");
}

TEST_CASE("a signal to the phone is told from a message") {
    const auto is_signal = [](std::uint8_t protocol, std::uint8_t scheme,
                              std::vector<HeaderElement> header = {}) {
        return Deliver{.protocol = protocol, .user_data = {scheme, std::move(header)}}
            .signal()
            .has_value();
    };
    CHECK(is_signal(0x40, 0x00));
    CHECK(is_signal(0x7F, 0xF6));
    CHECK(is_signal(0x00, 0xC8));
    CHECK(is_signal(0x00, 0x00, {{0x01, {0x00, 2}}}));
    CHECK_FALSE(is_signal(0x00, 0xD8));
    CHECK_FALSE(is_signal(0x00, 0xC8, {{0x01, {0x80, 2}}}));
    CHECK_FALSE(is_signal(0x41, 0x10));
}

TEST_CASE("each part of a message is read in its own tables") {
    const std::vector<UserData> parts{
        {.header = {HeaderElement::of(Concatenation{1, 2, 1}), {0x25, {1}}}, .units = {0x07}},
        {.header = {HeaderElement::of(Concatenation{1, 2, 2})}, .units = {0x07}}};
    CHECK(join_text(parts) == "ıì");
}

} // namespace
} // namespace gcs::modem
