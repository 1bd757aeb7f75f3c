#include "common/number_list.hpp"
#include "common/phone_number.hpp"
#include "common/time.hpp"
#include "common/unicode.hpp"

#include <doctest/doctest.h>

namespace gcs {
namespace {

using namespace std::chrono_literals;

TEST_CASE("a number means the same however it is typed") {
    for (const char* typed :
         {"+491705550101", "+49 170 555-0101", "0049 170 5550101", "+49 (0)170 555.01.01",
          "(+49) 170/5550101", "\u200E+49\u00A0170\u2011555\u20130101\u200F", "＋４９1705550101",
          "+49 ( 0 ) 170 5550101", "+49 (0170) 5550101", "+49 [0]170 5550101", "+٤٩ ١٧٠ ٥٥٥٠١٠١"}) {
        CHECK(PhoneNumber::parse(typed).value().text() == "+491705550101");
    }
}

TEST_CASE("a zero in brackets stays where it is dialled from abroad") {
    CHECK(dialled_form("+39 (06) 5550 1010") == "+390655501010");
    CHECK(dialled_form("+38 (067) 555-01-01") == "+380675550101");
    CHECK(dialled_form("+380 (067) 555-01-01") == "+380675550101");
    CHECK(dialled_form("+49 170 (055) 50101") == "+4917005550101");
    CHECK(dialled_form("(030) 5550101") == "0305550101");
}

TEST_CASE("a list of numbers is cut where one ends") {
    CHECK(split_numbers("\u202A+49 170 1 (+43) 660 2,0041 3\n+1 4, ") ==
          std::vector<std::string>{"+49 170 1", "(+43) 660 2", "0041 3", "+1 4"});
}

TEST_CASE("what is no international number is refused") {
    for (const char* typed :
         {"", "+", "01705550101", "+0491705550101", "+49170", "+4917055501011234", "+49170555O101",
          "49+1705550101", "+99999999999999999999999"}) {
        CHECK_MESSAGE(!PhoneNumber::parse(typed), typed);
    }
}

TEST_CASE("a plain SMS also goes to national numbers and short codes") {
    CHECK(parse_recipient("(0)170 555-0101") == "01705550101");
    CHECK(parse_recipient("112") == "112");
    CHECK_FALSE(parse_recipient("12"));
    CHECK_FALSE(parse_recipient("+12"));
}

TEST_CASE("a sender is known in the forms in which networks give it") {
    const auto fits = [](const char* number, const char* sender) {
        return PhoneNumber::parse(number).value().may_arrive_as(sender);
    };
    for (const char* sender : {"+491705550101", "491705550101", "00491705550101", "01705550101",
                               "1705550101", "+01705550101", "011491705550101"}) {
        CHECK_MESSAGE(fits("+491705550101", sender), sender);
    }
    CHECK(fits("+79165550101", "89165550101"));
    CHECK(fits("+36205550101", "06205550101"));
    CHECK(fits("+390655501010", "0655501010"));
    CHECK(fits("+3546555010", "6555010"));
    for (const char* sender :
         {"+441705550101", "+1705550101", "01715550101", "5550101", "550101", "", "+", "Telekom"}) {
        CHECK_MESSAGE(!fits("+491705550101", sender), sender);
    }
}

TEST_CASE("names that a reader could confuse have one likeness") {
    for (const char* twin :
         {"Anna-Lil", "anna lil", "ÁNNA_LIL", "\u0430nna1iI", "ａｎｎａ\u200Blil"}) {
        CHECK_MESSAGE(likeness(twin) == likeness("annalil"), twin);
    }
    CHECK(likeness("pump 2") != likeness("pump 3"));
    CHECK(likeness("💧") != likeness("🔥"));
}

TEST_CASE("text on one line keeps what joins emoji and letters") {
    const std::string joined = "👩\u200D🚒 می\u200Cروم e\u0301";
    CHECK(on_one_line(joined) == joined);
    CHECK(on_one_line(" \n a \t b\r\n\r\nc\u200F\n") == "a b / c");
}

TEST_CASE("durations") {
    CHECK(parse_duration("300ms") == 300ms);
    CHECK(parse_duration("2 M") == 2min);
    CHECK(parse_duration("1.5h") == 90min);
    CHECK(parse_duration("1d 2h30m") == 26h + 30min);
    for (const char* typed : {"", "6", "h", "-1s", "1,5h", "1.2.3s", "2 weeks", "1e9s", "99999d"}) {
        CHECK_MESSAGE(!parse_duration(typed), typed);
    }
    CHECK(format_duration(90min) == "90m");
    CHECK(format_duration(48h) == "2d");
}

TEST_CASE("names match in any case and normal form") {
    CHECK(fold("CAFE\u0301 Straße") == fold("café strasse"));
    CHECK(fold("\u200E pumps\u00A0") == "pumps");
    CHECK(fold("cafe") != fold("café"));
}

TEST_CASE("tidying leaves what joins emoji and letters, and bytes that are no text") {
    CHECK(tidy("\uFEFF \u200E👩\u200D🚒 a\u200Bb\u00A0\r\n") == "👩\u200D🚒 ab");
    CHECK(tidy("caf\xE9 ") == "caf\xE9 ");
}

TEST_CASE("only well-formed UTF-8 passes") {
    CHECK(is_utf8("aж💧\uFFFD"));
    for (const char* bytes : {"caf\xE9", "\xC0\x80", "\xED\xA0\x80", "\xF0\x9F\x92"}) {
        CHECK_FALSE(is_utf8(bytes));
    }
}

TEST_CASE("base64 takes line breaks and nothing else that is foreign") {
    CHECK(from_base64("aGVs\nbG8=") == to_bytes("hello"));
    CHECK_FALSE(from_base64("aGV\xC3"));
    CHECK_FALSE(from_base64("aGV*"));
}

} // namespace
} // namespace gcs
