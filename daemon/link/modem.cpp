#include "daemon/link/modem.hpp"

#include "daemon/json_forms.hpp"
#include "daemon/log.hpp"

namespace gcs::daemon {
namespace {

using State = modem::ModemStatus::State;
using protocol::Node;

constexpr Duration reopen_pause = std::chrono::seconds(1);
constexpr std::size_t most_unwritten = 4096;

} // namespace

Modem::Session::Session(Modem& owner, modem::SerialPort opened)
    : port(std::move(opened)), watch(owner.loop_, port.descriptor(),
                                     [&owner](std::uint32_t events) { owner.on_port(events); }),
      driver(owner, owner.engine_.now()) {}

Modem::Modem(EventLoop& loop, Engine& engine, const ModemConfig& config, Sender& sender,
             Receiver& receiver, std::function<void()> on_status)
    : loop_(loop), engine_(engine), config_(config), sender_(sender), receiver_(receiver),
      on_status_(std::move(on_status)), timer_(loop, [this] { tick(); }) {
    timer_.start({});
}

void Modem::wake() {
    if (session_) {
        session_->driver.wake();
        tick();
    }
}

void Modem::shut_down() {
    if (session_) {
        session_->driver.port_lost();
        session_.reset();
    }
}

void Modem::tick() {
    if (session_) {
        session_->driver.advance(engine_.now());
        flush();
    } else {
        open();
    }
}

void Modem::open() {
    auto port = modem::SerialPort::open(config_.device, config_.baud_rate);
    if (!port) {
        close(port.error());
        return;
    }
    session_ = std::make_unique<Session>(*this, std::move(*port));
    flush();
}

/// At once: a stick that is plugged in again gets another name while the old one is held open.
void Modem::close(const std::string& why) {
    shut_down();
    status_changed({.state = State::absent, .detail = why});
    timer_.start(reopen_pause);
}

void Modem::on_port(std::uint32_t events) {
    const auto input = session_->port.read();
    if (input && !input->empty()) {
        session_->driver.receive(*input, engine_.now());
    } else if (!input || (events & (EPOLLHUP | EPOLLERR)) != 0) {
        close(fmt::format("{} has gone away", config_.device.string()));
        return;
    }
    flush();
}

void Modem::flush() {
    Session& session = *session_;
    session.unwritten += session.driver.take_output();
    if (!session.unwritten.empty()) {
        const auto written = session.port.write(session.unwritten);
        if (!written || session.unwritten.size() > most_unwritten) {
            close(written ? "the modem takes no more input" : written.error());
            return;
        }
        session.unwritten.erase(0, *written);
    }
    session.watch.want(true, !session.unwritten.empty());
    timer_.set(session.driver.deadline(), engine_.now());
}

bool Modem::save(const Bytes& pdu, const std::optional<modem::Slot>& slot) {
    return engine_.try_step([&](Node& node) {
        receiver_.receive(node, config_.name, pdu, slot, status_.state == State::ready);
    });
}

void Modem::deleted(const Bytes& pdu) {
    engine_.try_step([&](Node&) { receiver_.deleted(config_.name, pdu); });
}

std::optional<Bytes> Modem::next_to_send() {
    std::optional<Bytes> pdu;
    const bool stored = engine_.try_step([&](Node& node) { pdu = sender_.next(node, config_); });
    return stored ? pdu : std::nullopt;
}

void Modem::sent(const modem::SendResult& result) {
    engine_.try_step([&](Node& node) { sender_.sent(node, config_, result); });
}

void Modem::status_changed(const modem::ModemStatus& status) {
    const bool news = status.state != status_.state || status.detail != status_.detail;
    status_ = status;
    if (status.number) {
        sim_number_ = status.number;
    }
    on_status_();
    if (news && status.state != State::starting) {
        log(status.state == State::ready ? Level::info : Level::warning, "modem {}: {}",
            config_.name, status.detail.empty() ? name_of(status.state) : status.detail);
        engine_.try_step(
            [&](Node&) { engine_.events().append(modem_event(config_.name, status)); });
    }
}

} // namespace gcs::daemon
