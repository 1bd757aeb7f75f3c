#include "sim/carrier/carrier.hpp"

#include "common/phone_number.hpp"
#include "sim/carrier/pty.hpp"
#include "sim/words.hpp"

#include <nlohmann/json.hpp>
#include <poll.h>
#include <sys/signalfd.h>

#include <csignal>

namespace gcs::sim {
namespace {

using Json = nlohmann::json;

/// In seconds of CLOCK_MONOTONIC, so that another process can compare it with its own.
double precise_time() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

void report(const Json& event) {
    fmt::print("{}\n", event.dump(-1, ' ', false, Json::error_handler_t::replace));
    std::fflush(stdout);
}

FileDescriptor stop_signals() {
    sigset_t signals{};
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigprocmask(SIG_BLOCK, &signals, nullptr);
    return FileDescriptor(::signalfd(-1, &signals, SFD_CLOEXEC));
}

class Carrier : Pinned {
public:
    explicit Carrier(const CarrierOptions& options);
    void run();

private:
    struct Port {
        Port(const std::string& number, const ModemOptions& options, Submitter submitter)
            : modem(number, options, std::move(submitter)) {}

        VirtualModem modem;
        /// Nothing while the modem is unplugged.
        std::optional<Pty> pty;
    };

    void add_modem(std::string_view specification);
    void add_quirk(std::string_view specification);
    std::string unused_number(std::string_view typed) const;
    std::optional<int> submit(const std::string& name, const modem::Submit& submit, ByteView pdu);
    Deadline advance();
    bool read_orders();
    void obey(const std::string& order);
    void plug(const std::string& name, bool plugged);
    Port& port(const std::string& name);
    Json bill() const;

    const CarrierOptions& options_;
    FileDescriptor signals_ = stop_signals();
    SmsCentre centre_;
    std::map<std::string, Port> ports_;
    std::string orders_;
};

Carrier::Carrier(const CarrierOptions& options)
    : options_(options), centre_(options.network, [](const std::string& to, ByteView pdu) {
          report({{"event", "delivered"},
                  {"to", to},
                  {"pdu", pdu_line(pdu)},
                  {"clock", precise_time()}});
      }) {
    std::filesystem::create_directories(options.directory);
    for (const std::string& specification : options.modems) {
        add_modem(specification);
    }
    for (const std::string& specification : options.quirks) {
        add_quirk(specification);
    }
}

void Carrier::add_modem(std::string_view specification) {
    const std::size_t equals = specification.find('=');
    const std::string name(specification.substr(0, equals));
    if (equals == std::string_view::npos || name.empty() || name.find('/') != std::string::npos) {
        throw std::invalid_argument(fmt::format("'{}' is not NAME=NUMBER", specification));
    }
    const std::string number = unused_number(specification.substr(equals + 1));
    if (!ports_
             .try_emplace(name, number, options_.modem,
                          std::bind_front(&Carrier::submit, this, name))
             .second) {
        throw std::invalid_argument(fmt::format("'{}' repeats a name", specification));
    }
    port(name).modem.advance(steady_time());
    centre_.attach(port(name).modem);
    plug(name, true);
}

void Carrier::add_quirk(std::string_view specification) {
    const std::size_t colon = specification.find(':');
    if (colon != std::string_view::npos) {
        port(std::string(specification.substr(0, colon)))
            .modem.switch_on(specification.substr(colon + 1));
        return;
    }
    for (auto& [name, each] : ports_) {
        each.modem.switch_on(specification);
    }
}

std::string Carrier::unused_number(std::string_view typed) const {
    std::string number = checked(PhoneNumber::parse(typed)).text();
    if (contains(ports_, number, [](const auto& row) { return row.second.modem.number(); })) {
        throw std::invalid_argument(fmt::format("'{}' repeats a number", typed));
    }
    return number;
}

std::optional<int> Carrier::submit(const std::string& name, const modem::Submit& submit,
                                   ByteView pdu) {
    const std::string from = port(name).modem.number();
    const auto refusal = centre_.submit(from, submit, steady_time());
    Json event{{"event", refusal ? "refused" : "submitted"},
               {"from", from},
               {"to", submit.recipient},
               {"pdu", pdu_line(pdu)},
               {"clock", precise_time()}};
    if (const auto text = submit.user_data.text()) {
        event["text"] = *text;
    } else {
        event["data"] = to_hex(submit.user_data.units);
    }
    report(event);
    return refusal;
}

void Carrier::run() {
    report({{"event", "ready"}});
    for (bool taking_orders = true;;) {
        const Deadline next = advance();
        std::vector<pollfd> waits{{signals_.get(), POLLIN},
                                  {taking_orders ? STDIN_FILENO : -1, POLLIN}};
        for (const auto& [name, port] : ports_) {
            if (port.pty) {
                waits.push_back(
                    {port.pty->descriptor(),
                     static_cast<short>(POLLIN | (port.pty->has_unwritten() ? POLLOUT : 0))});
            }
        }
        const Duration pause =
            next ? std::clamp<Duration>(*next - steady_time(), {}, std::chrono::hours(1))
                 : Duration(-1);
        ::poll(waits.data(), waits.size(), static_cast<int>(pause.count()));
        if (waits[0].revents != 0) {
            report(bill());
            return;
        }
        if (waits[1].revents != 0) {
            taking_orders = read_orders();
        }
    }
}

Deadline Carrier::advance() {
    const Time time = steady_time();
    for (auto& [name, port] : ports_) {
        port.modem.receive(port.pty ? port.pty->read() : "", time);
    }
    centre_.advance(time);
    Deadline next = centre_.deadline(time);
    for (auto& [name, port] : ports_) {
        const std::string output = port.modem.take_output();
        if (port.modem.take_disconnection() && port.pty) {
            port.pty.emplace(options_.directory / name);
        } else if (port.pty) {
            port.pty->write(output);
        }
        next = earliest(next, port.modem.deadline());
    }
    return next;
}

/// Returns false at the end of the input.
bool Carrier::read_orders() {
    std::array<char, 4096> block{};
    const auto count = ::read(STDIN_FILENO, block.data(), block.size());
    orders_.append(block.data(), count > 0 ? static_cast<std::size_t>(count) : 0);
    for (auto end = orders_.find('\n'); end != std::string::npos; end = orders_.find('\n')) {
        const std::string order(trim(std::string_view(orders_).substr(0, end)));
        orders_.erase(0, end + 1);
        try {
            obey(order);
            report({{"event", "done"}, {"order", order}});
        } catch (const std::invalid_argument& error) {
            report({{"event", "error"}, {"order", order}, {"message", error.what()}});
        }
    }
    return count > 0;
}

void Carrier::obey(const std::string& order) {
    Words words(order);
    const auto modem = [&]() -> VirtualModem& { return port(words.next()).modem; };
    const auto inject = [&] {
        const std::string to = modem().number();
        const auto pdu = from_hex(words.next());
        if (!pdu) {
            throw std::invalid_argument("the PDU is not hexadecimal");
        }
        centre_.inject(to, *pdu, steady_time());
    };
    const auto text = [&] {
        const std::string to = modem().number();
        const std::string from = words.next();
        centre_.send_text(from, to, words.rest(), steady_time());
    };
    const auto refuse = [&] {
        const std::string number = words.next();
        centre_.refuse(number, words.take<int>());
    };
    const auto quirk = [&] {
        VirtualModem& chosen = modem();
        const std::string name = words.next();
        words.empty() || words.take<bool>() ? chosen.switch_on(name) : chosen.switch_off(name);
    };
    const auto change_sim = [&] {
        VirtualModem& chosen = modem();
        const std::string number = unused_number(words.next());
        centre_.detach(chosen);
        chosen.replace_sim(number);
        centre_.attach(chosen);
    };
    const auto inspect = [&] {
        const VirtualModem& chosen = modem();
        report({{"event", "modem"},
                {"stored", chosen.count_stored()},
                {"commands", chosen.count_commands()},
                {"pin_tries", chosen.pin_tries_left()}});
    };
    dispatch(words.next(), {{"bill", [&] { report(bill()); }},
                            {"hold", [&] { centre_.hold(true); }},
                            {"release", [&] { centre_.hold(false); }},
                            {"loss", [&] { words.read(centre_.options().loss); }},
                            {"plug", [&] { plug(words.next(), true); }},
                            {"unplug", [&] { plug(words.next(), false); }},
                            {"coverage", [&] { modem().set_coverage(words.take<bool>()); }},
                            {"quirk", quirk},
                            {"sim", change_sim},
                            {"inspect", inspect},
                            {"refuse", refuse},
                            {"inject", inject},
                            {"text", text}});
}

void Carrier::plug(const std::string& name, bool plugged) {
    Port& chosen = port(name);
    chosen.pty.reset();
    chosen.modem.advance(steady_time());
    chosen.modem.restart();
    chosen.modem.set_coverage(plugged);
    if (plugged) {
        chosen.pty.emplace(options_.directory / name);
    }
}

Carrier::Port& Carrier::port(const std::string& name) {
    const auto found = ports_.find(name);
    if (found == ports_.end()) {
        throw std::invalid_argument("there is no modem '" + name + "'");
    }
    return found->second;
}

Json Carrier::bill() const {
    Json sms = Json::object();
    for (const auto& [name, port] : ports_) {
        const auto billed = centre_.bill().find(port.modem.number());
        sms[name] = billed == centre_.bill().end() ? 0 : billed->second;
    }
    return {{"event", "bill"}, {"sms", sms}, {"in_transit", centre_.in_transit()}};
}

} // namespace

void run_carrier(const CarrierOptions& options) {
    Carrier(options).run();
}

} // namespace gcs::sim
