#include "daemon/directory.hpp"
#include "daemon/store/inbox.hpp"
#include "daemon/store/migration.hpp"
#include "daemon/store/outbox.hpp"
#include "modem/pdu/message.hpp"
#include "tests/support/fake_machine.hpp"

#include <doctest/doctest.h>

namespace gcs::daemon {
namespace {

Contact contact_of(const std::string& name, const char* number) {
    return {name, PhoneNumber::parse(number).value()};
}

struct Office : Pi {
    /// Stores one of the two parts of a text, and returns whether that has made it whole.
    bool completes(const char* sender_field, int sequence) {
        const Bytes pdu = from_hex(fmt::format("0044{}000862101321000000080500030702{:02X}0061",
                                               sender_field, sequence))
                              .value();
        const auto part = std::get<modem::Deliver>(modem::decode_pdu(pdu).value());
        return std::ranges::any_of(inbox.add_part("main", part, pdu, clock->now()),
                                   &Arrived::is_whole);
    }

    std::optional<Country> country = Country::parse("GB").value();
    Directory directory{database, [this] { return country; }};
    Drops drops;
    Inbox inbox{database, directory, drops};
};

TEST_CASE_FIXTURE(Office,
                  "a contact is found by its name in any case, and by any form of its number") {
    directory.contacts().set(contact_of("Zoë Lee", "+447700900123"));
    directory.contacts().set(contact_of("Luz", "+525555550101"));
    CHECK(directory.number_for(" ZOE\u0308 LEE").value().text() == "+447700900123");
    CHECK(directory.number_for("lee").error().ends_with("did you mean 'Zoë Lee'?"));
    for (const char* sender : {"+447700900123", "447700900123", "07700900123", "+07700900123"}) {
        CHECK_MESSAGE(directory.name_at(sender) == "Zoë Lee", sender);
    }
    CHECK(directory.name_at("+5215555550101") == "Luz");
    for (const char* sender : {"+447700900124", "900123", "Luz", ""}) {
        CHECK_MESSAGE(directory.name_at(sender).empty(), sender);
    }
}

TEST_CASE_FIXTURE(Office, "a plain SMS goes to a mobile number in international form") {
    CHECK(directory.recipient_for("07700 900123") == "+447700900123");
    CHECK(directory.recipient_for("61016") == "61016");
    country.reset();
    CHECK(directory.recipient_for("07700 900123") == "07700900123");
}

TEST_CASE_FIXTURE(Office, "at the limit of contacts, one can still be changed") {
    for (std::size_t index = 0; index < most_contacts; ++index) {
        database.execute("INSERT INTO contacts VALUES (NULL, ?1, ?1, 15550190001, 15550190001, '')",
                         fmt::format("helper {}", index));
    }
    CHECK_FALSE(directory.contacts().set(contact_of("one more", "+15550190002")));
    CHECK(directory.contacts().set(contact_of("Helper 7", "+15550190002")));
    CHECK(directory.name_at("+15550190002") == "Helper 7");
}

TEST_CASE_FIXTURE(Office, "parts join across the forms of one number, and not across phones") {
    constexpr const char* international = "0C91447700091032";
    constexpr const char* national = "0B817007900021F3";
    CHECK_FALSE(completes(international, 1));
    CHECK_FALSE(completes("0C91447700091042", 2));
    CHECK(completes(national, 2));
}

TEST_CASE_FIXTURE(Office, "a part that was stored under a national sender still gets its rest") {
    constexpr const char* national = "0B817007900021F3";
    const auto own = std::exchange(country, std::nullopt);
    CHECK_FALSE(completes(national, 1));
    country = own;
    CHECK(completes(national, 2));
}

TEST_CASE("a store from before contacts keeps its queue, and takes contacts") {
    constexpr std::size_t steps_before = 3;
    Database database(":memory:");
    const auto upgrade_by = [&database](const std::vector<const char*>& scripts) {
        migrate(database, scripts, check_version(database, scripts, "it"));
    };
    upgrade_by({migrations.begin(), migrations.begin() + steps_before});
    database.execute("INSERT INTO outbox (recipient, purpose, urgent, parts, of_cluster, behind) "
                     "VALUES ('+15550190001', 'plain', 0, 1, 0, 0)");
    upgrade_by({migrations.begin(), migrations.end()});

    const std::vector<OutboxMessage> waiting = Outbox(database).waiting_texts();
    REQUIRE(waiting.size() == 1);
    CHECK(waiting.front().recipient == "+15550190001");
    CHECK_FALSE(waiting.front().queued);
    Contacts contacts(database);
    CHECK(contacts.set(contact_of("Sam", "+15550190001")));
    CHECK(contacts.all() == std::vector{contact_of("Sam", "+15550190001")});
}

} // namespace
} // namespace gcs::daemon
