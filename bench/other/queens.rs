struct Board {
    columns: [bool; 16],
    rising: [bool; 32],
    falling: [bool; 32],
}

fn place(board: &mut Board, row: usize, size: usize) -> i64 {
    if row == size {
        return 1;
    }
    let mut ways = 0;
    for column in 0..size {
        let (up, down) = (row + column, row + size - column);
        if board.columns[column] || board.rising[up] || board.falling[down] {
            continue;
        }
        board.columns[column] = true;
        board.rising[up] = true;
        board.falling[down] = true;
        ways += place(board, row + 1, size);
        board.columns[column] = false;
        board.rising[up] = false;
        board.falling[down] = false;
    }
    ways
}

fn fibonacci(n: i64) -> i64 {
    if n < 2 { n } else { fibonacci(n - 1) + fibonacci(n - 2) }
}

fn main() {
    let board = &mut Board { columns: [false; 16], rising: [false; 32], falling: [false; 32] };
    println!("{}\n{}", place(board, 0, 12), fibonacci(38));
}
