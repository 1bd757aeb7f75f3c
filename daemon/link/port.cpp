#include "daemon/link/port.hpp"

#include "daemon/log.hpp"
#include "modem/port/usb.hpp"

namespace gcs::daemon {
namespace {

using State = modem::ModemStatus::State;

constexpr Duration reopen_pause = 500ms;
constexpr std::size_t most_unwritten = 4096;
constexpr std::size_t most_disconnections = 100;

/// A stick without a port is the likeliest reason for a device that is not there.
modem::Fault with_usb_findings(modem::Fault fault) {
    if (fault.problem == modem::Problem::no_device) {
        for (const std::string& trouble : modem::troubles_of_portless_sticks()) {
            fault.detail += "; " + trouble;
        }
    }
    return fault;
}

std::string_view without_secrets(std::string_view line) {
    for (const char* command : {"+CPIN=", "+CLCK=", "+CPWD=", "^CPIN="}) {
        if (const auto start = upper_case(line).find(command); start != std::string::npos) {
            line = line.substr(0, start + std::string_view(command).size());
        }
    }
    return line;
}

} // namespace

Port::Session::Session(Port& owner, modem::SerialPort opened)
    : port(std::move(opened)), watch(owner.loop_, port.descriptor(),
                                     [&owner](std::uint32_t events) { owner.on_events(events); }),
      driver(owner.host_, owner.config_.driver, owner.recovery_, owner.engine_.now()) {}

Port::Port(EventLoop& loop, Engine& engine, std::string name, PortConfig config, modem::Host& host)
    : loop_(loop), engine_(engine), name_(std::move(name)), config_(std::move(config)), host_(host),
      recovery_(config_.driver.command_timeout), timer_(loop, [this] { tick(); }) {
    timer_.start({});
}

void Port::wake() {
    if (session_) {
        session_->driver.wake();
        tick();
    }
}

void Port::shut_down() {
    if (session_) {
        session_->driver.port_lost();
        session_.reset();
    }
}

std::size_t Port::count_disconnections() const {
    const Time since = engine_.now() - 24h;
    return static_cast<std::size_t>(
        std::ranges::count_if(disconnections_, [since](Time time) { return time > since; }));
}

void Port::tick() {
    if (session_) {
        session_->driver.advance(engine_.now());
        flush();
    } else {
        open();
    }
}

void Port::open() {
    auto port = modem::SerialPort::open(config_.device, config_.baud_rate);
    if (port) {
        transcript_.add_remark("the port is open", engine_.now());
        session_ = std::make_unique<Session>(*this, std::move(*port));
        flush();
    } else {
        host_.status_changed({State::absent, with_usb_findings(port.error())});
        timer_.start(reopen_pause);
    }
}

/// Closes the port at once: a replugged stick gets another name while the old one is held open.
void Port::lose(const std::string& why) {
    shut_down();
    // A device that comes back has restarted, and gets the time to finish starting.
    recovery_.on_power_cycle(engine_.now());
    disconnections_.push_back(engine_.now());
    if (disconnections_.size() > most_disconnections) {
        disconnections_.pop_front();
    }
    const bool is_habit = count_disconnections() >= modem::suspicious_disconnections;
    const char* advice = is_habit ? ", as it keeps doing: try a powered USB hub" : "";
    host_.status_changed({State::absent, modem::Fault{modem::Problem::no_device, why + advice}});
    timer_.start(reopen_pause);
}

void Port::on_events(std::uint32_t events) {
    const auto input = session_->port.read();
    if (input && !input->empty()) {
        trace("<", transcript_.add_input(*input, engine_.now()));
        session_->driver.receive(*input, engine_.now());
        engine_.drops().modem_lines += session_->driver.take_dropped_lines();
    } else if (!input || (events & (EPOLLHUP | EPOLLERR)) != 0) {
        lose(fmt::format("{} has gone away", config_.device.string()));
        return;
    }
    flush();
}

void Port::flush() {
    Session& session = *session_;
    const std::string output = session.driver.take_output();
    session.unwritten += output;
    trace(">", transcript_.add_output(output, engine_.now()));
    if (!session.unwritten.empty()) {
        const auto written = session.port.write(session.unwritten);
        if (!written || session.unwritten.size() > most_unwritten) {
            lose(written ? "the modem takes no more input" : written.error());
            return;
        }
        session.unwritten.erase(0, *written);
    }
    session.watch.want(true, !session.unwritten.empty());
    timer_.set(session.driver.deadline(), engine_.now());
    if (const auto remedy = session.driver.take_remedy()) {
        apply(*remedy);
    }
}

void Port::apply(modem::Remedy remedy) {
    shut_down();
    if (remedy == modem::Remedy::reset_usb) {
        const auto reset = modem::reset_usb_stick(config_.device);
        host_.remark(reset ? "resetting its USB port"
                           : "its USB port cannot be reset: " + reset.error());
    }
    timer_.start(reopen_pause);
}

void Port::trace(std::string_view direction, const std::vector<std::string>& lines) const {
    if (engine_.config().traces_modems) {
        for (const std::string& line : lines) {
            log_modem(Level::debug, name_, fmt::format("{} {}", direction, without_secrets(line)));
        }
    }
}

} // namespace gcs::daemon
