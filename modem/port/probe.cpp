#include "modem/port/probe.hpp"

#include "modem/identity.hpp"
#include "modem/port/serial_port.hpp"
#include "modem/port/uart.hpp"

#include <poll.h>

namespace gcs::modem {
namespace {

constexpr int usual_baud_rate = 115200;
constexpr Duration command_timeout = std::chrono::seconds(2);

Task<> interview(AtQueue& queue, std::optional<Checked<ProbeResult>>& result) {
    co_await queue.escape();
    ProbeResult found;
    found.identity = co_await ask_about_modem(queue);
    const Reply lock = co_await queue.attempt("AT+CPIN?");
    found.needs_pin = lock.first().field(0) == "SIM PIN";
    co_await ask_about_sim(queue, found.identity);
    if (queue.lost_step()) {
        result.emplace(fault(Problem::silent, "it does not answer AT commands"));
    } else {
        result.emplace(found);
    }
}

} // namespace

Checked<ProbeResult> probe_port(const std::filesystem::path& device, Transcript& transcript) {
    if (is_console(device)) {
        return tl::unexpected(login_console());
    }
    const auto port = SerialPort::open(device, usual_baud_rate);
    if (!port) {
        return tl::unexpected(port.error());
    }
    bool has_heard_console = false;
    AtQueue queue(command_timeout, [&has_heard_console](const Line& line) {
        has_heard_console = has_heard_console || is_login_prompt(line);
    });
    std::optional<Checked<ProbeResult>> result;
    Task<> task = interview(queue, result);
    queue.advance(steady_time());
    for (task.start(); !result;) {
        const std::string output = queue.take_output();
        transcript.add_output(output, steady_time());
        const auto written = port->write(output);
        pollfd wait{port->descriptor(), POLLIN};
        const Duration left = std::max(queue.deadline().value() - steady_time(), Duration());
        ::poll(&wait, 1, static_cast<int>(left.count()));
        const auto input = port->read();
        if (!written || !input || (wait.revents & POLLHUP) != 0) {
            return fault(Problem::no_device, "it has gone away");
        }
        transcript.add_input(*input, steady_time());
        queue.receive(*input, steady_time());
        if (has_heard_console) {
            return tl::unexpected(login_console());
        }
    }
    return *result;
}

} // namespace gcs::modem
