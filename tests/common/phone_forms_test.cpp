#include "common/contact.hpp"
#include "common/country.hpp"

#include <doctest/doctest.h>

namespace gcs {
namespace {

PhoneNumber phone(const char* international) {
    return PhoneNumber::parse(international).value();
}

std::string read_in(const char* country, const char* typed) {
    const auto number = read_number(typed, Country::parse(country).value());
    return number ? number->text() : number.error();
}

TEST_CASE("a national number is read as its country dials it, in a fictional range too") {
    CHECK(read_in("GB", "07700 900123") == "+447700900123");
    CHECK(read_in("US", "(555) 019-0001") == "+15550190001");
    CHECK(read_in("US", "1 555 019 0001") == "+15550190001");
    CHECK(read_in("KE", "0712 345678") == "+254712345678");
    CHECK(read_in("IT", "06 5550 1010") == "+390655501010");
    CHECK(read_in("HU", "06 20 555 0101") == "+36205550101");
    CHECK(read_in("RU", "8 916 555-01-01") == "+79165550101");
    CHECK(read_in("AR", "011 15 5555-0101") == "+5491155550101");
    CHECK(read_in("EG", "٠١٠٠ ٥٥٥ ٠١٠١") == "+201005550101");
}

TEST_CASE("a number abroad is read with the prefix that the country dials") {
    CHECK(read_in("US", "011 44 7700 900123") == "+447700900123");
    CHECK(read_in("AU", "0011 49 170 5550101") == "+491705550101");
    CHECK(read_in("US", "0044 7700 900123") == "+447700900123");
}

TEST_CASE("what is no national number is refused with the cause") {
    for (const char* typed : {"112", "900123", "07700 9001", "07700 900123 456"}) {
        CHECK(read_in("GB", typed).find("nor a national one in GB") != std::string::npos);
    }
    CHECK(read_number("07700 900123", std::nullopt).error().ends_with("'country' under [node]"));
}

TEST_CASE("a country is named by its code, or found from a number") {
    CHECK(Country::parse(" gb ").value().text() == "GB");
    CHECK(Country::parse("UK").error().ends_with("the United Kingdom is GB"));
    for (const char* typed : {"", "44", "ZZ", "001", "Kenya"}) {
        CHECK_MESSAGE(!Country::parse(typed), typed);
    }
    CHECK(Country::of(phone("+447700900123")).value().text() == "GB");
    CHECK(Country::of(phone("+14165550101")).value().text() == "CA");
    CHECK_FALSE(Country::of(phone("+881612345678")));
}

TEST_CASE("a trunk prefix after the country code goes, and a zero of the number stays") {
    CHECK(phone("+44 07700 900123").text() == "+447700900123");
    CHECK(phone("+254 0712 345678").text() == "+254712345678");
    CHECK(phone("+39 06 5550 1010").text() == "+390655501010");
    CHECK(phone("+225 07 0102 0304").text() == "+2250701020304");
    CHECK(PhoneNumber::from_digits(4407700900123).value().is_same_phone(phone("+447700900123")));
}

TEST_CASE("one phone is known under both of its international forms") {
    for (const auto& [shorter, longer] : {std::pair{"+525555550101", "+5215555550101"},
                                          {"+541155550101", "+5491155550101"},
                                          {"+551185550101", "+5511985550101"}}) {
        INFO(shorter);
        CHECK(phone(longer).text() == longer);
        CHECK(phone(shorter).canonical() == phone(longer).canonical());
        CHECK(phone(shorter).is_same_phone(phone(longer)));
        CHECK(phone(longer).is_same_phone(phone(shorter)));
        CHECK(phone(shorter).may_arrive_as(longer));
        CHECK(phone(longer).may_arrive_as(shorter));
        CHECK(phone(shorter).may_arrive_as(std::string_view(longer).substr(1)));
    }
    CHECK(phone("+5215555550101").may_arrive_as("5555550101"));
}

TEST_CASE("phones whose numbers only end alike are told apart") {
    for (const auto& [one, other] :
         {std::pair{"+525555550101", "+523355550101"},
          {"+525555550101", "+15555550101"},
          // A fixed line in Brazil, and a mobile number of the new range.
          {"+551135550101", "+5511935550101"}}) {
        INFO(other);
        CHECK_FALSE(phone(one).is_same_phone(phone(other)));
        CHECK_FALSE(phone(one).may_arrive_as(other));
    }
}

TEST_CASE("a contact's name cannot be taken for a number, a group or a member") {
    for (const char* name : {"Sam Lee", "Zoë", "محمد", "Pump 2", "3rd floor"}) {
        CHECK_MESSAGE(check_contact_name(name), name);
    }
    for (const char* name : {"", " ", "112", "+44 7700", "#team", "@sam", "a\nb", "caf\xE9"}) {
        CHECK_MESSAGE(!check_contact_name(name), name);
    }
    CHECK(check_contact_name(std::string(contact_name_bytes, 'a')));
    CHECK_FALSE(check_contact_name(std::string(contact_name_bytes + 1, 'a')));
}

TEST_CASE("a language is a tag") {
    CHECK(parse_language("ES") == "es");
    CHECK(parse_language("pt_BR") == "pt-br");
    for (const char* typed : {"", "e", "Spanish", "es-", "e5", "es/../en"}) {
        CHECK_MESSAGE(!parse_language(typed), typed);
    }
}

} // namespace
} // namespace gcs
