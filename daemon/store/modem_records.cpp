#include "daemon/store/modem_records.hpp"

#include "protocol/base/identity.hpp"

namespace gcs::daemon {

modem::Identity ModemRecords::identity() {
    Query row = database_.query("SELECT imei, imsi, number FROM modems WHERE name = ?", modem_);
    if (!row.next()) {
        return {};
    }
    const auto number = PhoneNumber::parse(row.text(2));
    return {.imei = row.text(0),
            .imsi = row.text(1),
            .number = number ? std::optional(*number) : std::nullopt};
}

void ModemRecords::remember(const modem::Identity& identity) {
    database_.execute("INSERT INTO modems (name, imei, imsi, number) VALUES (?1, ?2, ?3, ?4) "
                      "ON CONFLICT DO UPDATE SET imei = ?2, imsi = ?3, number = ?4 "
                      "WHERE (imei, imsi, number) != (?2, ?3, ?4)",
                      modem_, identity.imei, identity.imsi,
                      identity.number ? identity.number->text() : "");
}

/// The hash hides the PIN from a glance, but not from whoever has the store and tries all PINs.
Bytes ModemRecords::fingerprint(std::string_view pin) {
    Query row = database_.query("SELECT seed FROM identity");
    Bytes salted = row.next() ? row.bytes(0) : Bytes();
    append(salted, to_bytes(pin));
    return to_bytes(protocol::hash(salted));
}

modem::PinRecord ModemRecords::recall_pin(std::string_view pin, std::string_view sim) {
    const auto worst = database_.integer("SELECT max(record) FROM pins WHERE fingerprint = ?1 "
                                         "AND iif(sim = '' OR ?3 = '', modem = ?2, sim = ?3)",
                                         fingerprint(pin), modem_, sim);
    return worst ? static_cast<modem::PinRecord>(*worst) : modem::PinRecord::untried;
}

void ModemRecords::record_pin(std::string_view pin, std::string_view sim, modem::PinRecord record) {
    const Bytes known_as = fingerprint(pin);
    database_.execute("DELETE FROM pins WHERE fingerprint = ?1 "
                      "AND iif(sim = '' OR ?3 = '', modem = ?2, sim = ?3)",
                      known_as, modem_, sim);
    database_.execute("INSERT INTO pins VALUES (?, ?, ?, ?)", known_as, modem_, sim,
                      static_cast<std::int64_t>(record));
}

} // namespace gcs::daemon
