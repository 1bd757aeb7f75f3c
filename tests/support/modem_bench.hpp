#pragma once

#include "modem/driver.hpp"
#include "modem/pdu/message.hpp"
#include "sim/modem/virtual_modem.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <memory>

namespace gcs::modem {

using namespace std::chrono_literals;
using State = ModemStatus::State;
using Outcome = SendResult::Outcome;

inline Bytes incoming(const std::string& text) {
    return encode_pdu(Deliver{.sender = "+15550100002", .user_data = text_message(text)}).value();
}

inline Bytes outgoing(const std::string& recipient = "+15550100002") {
    return encode_pdu(Submit{.recipient = recipient, .user_data = text_message("out")}).value();
}

/// The driver and an emulated modem in virtual time, with as little of a daemon as they need.
/// `answers` and `tamper` make the modem misbehave in ways that are no quirk of the emulator's.
struct Bench : Host {
    bool save(const Bytes& pdu, const std::optional<Slot>& slot) override {
        if (disk_works && (!slot || undeleted.insert(pdu).second)) {
            saved.push_back(pdu);
        }
        return disk_works;
    }
    void deleted(const Bytes& pdu) override { deletions += static_cast<int>(undeleted.erase(pdu)); }
    std::optional<Parcel> next_to_send() override {
        if (to_send.empty()) {
            return std::nullopt;
        }
        Parcel parcel{to_send.front(), to_send.size() > 1};
        to_send.pop_front();
        return parcel;
    }
    bool record_attempt() override { return disk_works; }
    void sent(const SendResult& result) override { results.push_back(result); }
    void accepted_late(std::uint8_t reference) override { late_references.push_back(reference); }
    PinRecord recall_pin(const std::string&) override { return pin_record; }
    bool record_pin(const std::string&, PinRecord record) override {
        pin_record = disk_works ? record : pin_record;
        return disk_works;
    }
    void status_changed(const ModemStatus& latest) override { status = latest; }
    void remark(const std::string& sentence) override { remarks.push_back(sentence); }

    void reopen() {
        if (opened) {
            opened->port_lost();
        }
        opened = std::make_unique<Driver>(*this, settings, recovery, now);
    }

    Driver& driver() {
        if (!opened) {
            reopen();
        }
        return *opened;
    }

    /// A byte at a time, since a read may end anywhere.
    void say(std::string_view text) {
        heard += text;
        for (const char character : text) {
            driver().receive({&character, 1}, now);
        }
    }

    void exchange() {
        for (std::string command = "first"; !command.empty();) {
            const std::string output = modem.take_output();
            if (modem.take_disconnection()) {
                ++disconnections;
                reopen();
            } else {
                say(tamper ? tamper(output) : output);
            }
            command = driver().take_output();
            written += command;
            const auto scripted = std::ranges::find_if(
                answers, [&command](const auto& row) { return command.starts_with(row.first); });
            if (scripted != answers.end()) {
                say(scripted->second);
            } else {
                modem.receive(command, now);
            }
        }
        if (const auto remedy = driver().take_remedy()) {
            remedies.push_back(*remedy);
            reopen();
        }
    }

    void run_for(Duration duration) {
        for (const Time end = now + duration; now < end;) {
            driver().advance(now);
            modem.advance(now);
            exchange();
            while (!at_carrier.empty() && modem.deliver_message(at_carrier.front())) {
                at_carrier.pop_front();
                exchange();
            }
            now = earliest({driver().deadline(), modem.deadline(), end}).value();
        }
    }

    /// Sends one SMS, and lets the longest time-out pass.
    Outcome send(const std::string& recipient = "+15550100002") {
        run_for(15s);
        to_send = {outgoing(recipient)};
        driver().wake();
        run_for(200s);
        REQUIRE(results.size() == 1);
        return std::exchange(results, {}).front().outcome;
    }

    bool wrote(std::string_view text) const { return written.find(text) != std::string::npos; }
    bool has_heard(std::string_view text) const { return heard.find(text) != std::string::npos; }
    std::optional<Problem> problem() const {
        return status.fault ? std::optional(status.fault->problem) : std::nullopt;
    }

    Time now;
    int submissions = 0;
    sim::VirtualModem modem{"+15550100001", {.submit_time = 3s}, [this](const Submit&, ByteView) {
                                ++submissions;
                                return std::nullopt;
                            }};
    std::deque<Bytes> at_carrier;
    std::map<std::string, std::string> answers;
    std::function<std::string(const std::string&)> tamper;
    std::string written;
    std::string heard;
    int disconnections = 0;

    bool disk_works = true;
    std::vector<Bytes> saved;
    std::set<Bytes> undeleted;
    int deletions = 0;
    std::deque<Bytes> to_send;
    std::vector<SendResult> results;
    std::vector<std::uint8_t> late_references;
    PinRecord pin_record = PinRecord::untried;
    ModemStatus status;
    std::vector<std::string> remarks;
    std::vector<Remedy> remedies;

    Settings settings;
    Recovery recovery{settings.command_timeout};
    std::unique_ptr<Driver> opened;
};

} // namespace gcs::modem
